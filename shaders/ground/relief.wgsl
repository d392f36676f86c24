// Relief finer than the mesh.

// How much relief a vertex takes. A model shows its own grid, and takes none.
fn vertex_relief(in: TerrainVertex) -> vec2f {
    return vec2f(select(1.0, 0.0, is_model(in)), 0.0);
}
