// Follows a line of sight from a lit colour to the eye, through water, air or both. These are the
// functions that the shaders of terrain, plants and the sky call last.

// Whether a view ray from an eye in the air would meet the sea, if no terrain were in the way.
fn meets_open_sea(direction: vec3f) -> bool {
    return scene.water.sea_level < 0.0 && scene.water.sea_level > NO_WATER && direction.y < -1e-5;
}

// Adds the clouds, and blends towards what lies beyond the view distance: the far land, over the
// background or a calm sea. A colour that `is_sea` stands for that sea itself.
fn fade_to_beyond(colour: vec3f, direction: vec3f, distance: f32, is_sea: bool) -> vec3f {
    var beyond = colour;
    if DISTANCE_FADE && !is_sea && distance_fade(distance) > 0.0 {
        // Terrain hides the sun until it has all but faded away.
        beyond = background(direction, saturate(20.0 * distance_fade(distance) - 19.0));
        if meets_open_sea(direction) {
            let deep = scene.water.sea.deep * (sunlight_on_water() + scene.skylight);
            let calm = mix(deep, inscatter(direction * vec3f(1.0, -1.0, 1.0)), fresnel(-direction.y));
            beyond = aerial_perspective(calm, direction, scene.water.sea_level / direction.y, scene.outdoors);
        }
    }
    return apply_horizon_and_clouds(colour, beyond, direction, distance);
}

// For a line of sight that meets no water.
fn apply_air_fog(colour: vec3f, position: vec3f, distance: f32, sky_visibility: f32) -> vec3f {
    let direction = position / distance;
    return fade_to_beyond(aerial_perspective(colour, direction, distance, sky_visibility), direction, distance, false);
}

// For plants. The water over them has no waves, since so little of it shows.
fn apply_fog(colour: vec3f, position: vec3f, distance: f32, sky_visibility: f32, pixel: vec2f) -> vec3f {
    if WATER && is_eye_submerged() {
        return water_from_below(colour, position / distance, distance);
    }
    let water = sea_of_depth(scene.water.sea_level - position.y);
    var seen = colour;
    var at = Surface();
    at.position = position;
    at.distance = distance;
    at.sky_visibility = sky_visibility;
    // A plant that is below the level of a sea with gaps grew in one of them.
    if WATER && water.depth > 0.0 && scene.water.sea_has_gaps == 0.0 {
        at = water_top(water, at);
        seen = water_surface(colour, water, water.depth, at, saturate(water.depth / 0.1), pixel);
    }
    return apply_air_fog(seen, at.position, at.distance, at.sky_visibility);
}

// For terrain that is lit per pixel.
fn apply_water_and_fog(colour: vec3f, ground: Surface, water: Water, pixel: vec2f) -> vec3f {
    let direction = ground.position / ground.distance;
    if WATER && is_eye_submerged() {
        return water_from_below(colour, direction, ground.distance);
    }
    var seen = colour;
    var at = ground;
    var is_sea = false;
    if WATER && (water.depth > -SWASH_HEIGHT || water.ribbon > 0.0) {
        at = water_top(water, ground);
        seen = rippled_water(colour, water, ground, at, pixel);
        // The sea fades by deepening instead.
        is_sea = water.sea > 0.5 && water.depth >= 0.0;
    }
    return fade_to_beyond(aerial_perspective(seen, direction, at.distance, at.sky_visibility), direction, ground.distance, is_sea);
}

// For a pixel that no terrain covers: the background, the open sea, or either from under water.
fn background_or_sea(direction: vec3f, pixel: vec2f) -> vec3f {
    var light: vec3f;
    var distance = ENDLESS;
    if WATER && !VERTEX_LIT && !is_eye_submerged() && meets_open_sea(direction) {
        let top = open_sea_top(direction);
        let sea = rippled_water(vec3f(0.0), sea_of_depth(ENDLESS), top, top, pixel);
        light = aerial_perspective(sea, direction, top.distance, top.sky_visibility);
        distance = top.distance;
    } else {
        light = background(direction, 1.0);
    }
    light = apply_horizon_and_clouds(light, light, direction, distance);
    if WATER && is_eye_submerged() {
        return water_from_below(light, direction, ENDLESS);
    }
    return light;
}
