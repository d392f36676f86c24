//! How a world looks: sky, water, materials and plants.
