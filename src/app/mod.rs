//! The window, the frame loop and the command line.
