//! Mesh formats: glTF, OBJ and STL.
