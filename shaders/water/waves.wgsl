// What moves on water: ripples, a river's current, surf, foam and caustics.

// Ripples scroll by whole tiles in this many seconds, a divisor of TIME_PERIOD.
const RIPPLE_PERIOD = 1024.0;

// The water's surface at one pixel.
struct Waves {
    // The downhill direction along x and z, times the steepness.
    slope: vec2f,
    // How rough the wind makes it here, about 1.
    gust: f32,
    // The share that foam covers.
    foam: f32,
    // How far a wave lifts the water up the shore, in metres.
    swash: f32,
}

// One octave of ripples, `tile` metres wide, that scrolls `drift` tiles in a RIPPLE_PERIOD. It is
// turned and shrunk by the complex number `turn`, whose whole parts keep the period of the world.
fn ripple_slope(world: vec2f, turn: vec2f, tile: f32, drift: vec2f, footprint: f32) -> vec2f {
    let turned = mat2x2f(turn.x, turn.y, -turn.y, turn.x);
    let uv = turned * world / tile + drift * scene.seconds / RIPPLE_PERIOD;
    return (sample_pattern(RIPPLES_LAYER, uv, footprint * length(turn) / tile).yz - 0.5) * turned / length(turn);
}

// The width of a pixel on level water, between its two extents.
fn water_footprint(direction: vec3f, distance: f32) -> f32 {
    return distance * scene.pixel_angle * inverseSqrt(abs(direction.y) + 0.002);
}

// Wind on open water. Gusts roughen it in patches, and warp the ripples so that no tiling shows.
// `swell` is the strength of the long waves, which only a sea has.
fn wind_waves(position: vec3f, footprint: f32, ripples: f32, swell: f32) -> Waves {
    let world = scene.wrapped_eye.xz + position.xz;
    if VERTEX_LIT {
        let slope = ripple_slope(world, vec2f(1.0, 0.0), 16.0, vec2f(19.0, 7.0), footprint);
        return Waves(1.3 * RIPPLE_SLOPE * ripples * slope, 1.0, 0.0, 0.0);
    }
    let broad = value_noise(vec3f(world.x + world.y, 0.0, 2.0 * world.y - world.x), 1024.0);
    let fine = value_noise(vec3f(world.x - world.y, 0.0, 2.0 * world.x + world.y), 256.0);
    let warp = vec2f(30.0 * fine + 60.0 * broad, 70.0 * broad - 24.0 * fine);
    let gust = 1.0 + (0.9 * broad + 0.6 * fine) * saturate(footprint * 8.0);
    var slope = ripple_slope(world + warp, vec2f(1.0, 0.0), 16.0, vec2f(19.0, 7.0), footprint);
    slope += 0.6 * ripple_slope(world, vec2f(1.0, 2.0), 8.0, vec2f(-30.0, -41.0), footprint);
    slope += 0.7 * swell * ripple_slope(world + 2.0 * warp.yx, vec2f(5.0, -2.0), 512.0, vec2f(-7.0, 4.0), footprint);
    slope += 0.3 * swell * ripple_slope(world - 5.0 * warp, vec2f(4.0, 3.0), 2048.0, vec2f(2.0, -1.0), footprint);
    return Waves(RIPPLE_SLOPE * ripples * gust * slope, gust, 0.0, 0.0);
}

// For how many seconds the current has carried the surface in each of two phases, and in z the
// weight of the second. Each phase starts over while it has no weight, as in Vlachos's flow maps.
fn flow_phases(offset: f32) -> vec3f {
    const SECONDS = 1.6;
    let phases = fract(scene.seconds / SECONDS + offset + vec2f(0.0, 0.5)) - 0.5;
    return vec3f(phases * SECONDS, abs(2.0 * phases.x));
}

// The share of a river that is white water, by its speed.
fn rapids(flow: vec2f) -> f32 {
    return 0.5 * smoothstep(2.5, 6.2, length(flow));
}

// A river's ripples in xy, and in z its streaks about 0, both drawn out along the flow.
//
// A texture that turned with the flow would swirl, far from the origin. So it has only a few
// headings, and the two nearest are blended.
fn current(world: vec2f, flow: vec2f, footprint: f32) -> vec3f {
    const HEADINGS = 12.0;
    const RIPPLE_TILE = vec2f(7.0, 9.0);
    const STREAK_TILE = vec2f(16.0, 52.0);
    let heading = (atan2(flow.y, flow.x + 1e-6) / TAU + 1.0) * HEADINGS;
    let phases = flow_phases(value_noise(vec3f(world.x, 0.0, world.y), 8.0));
    var sum = vec3f(0.0);
    var squared_weights = 0.0;
    for (var tap = 0u; tap < 4u; tap++) {
        let second = vec2f(vec2u(tap & 1u, tap >> 1u));
        let weights = abs(1.0 - second - vec2f(fract(heading), phases.z));
        let angle = (floor(heading) + second.x) % HEADINGS * TAU / HEADINGS;
        let axes = mat2x2f(-sin(angle), cos(angle), cos(angle), sin(angle));
        let at = (world - flow * mix(phases.x, phases.y, second.y)) * axes + 3.7 * second.y;
        let ripple = sample_pattern(RIPPLES_LAYER, at / RIPPLE_TILE, footprint / RIPPLE_TILE.x).xyz - 0.5;
        let streak = sample_pattern(GRASS_LAYER, at / STREAK_TILE, 0.4 * footprint / STREAK_TILE.x).x - EVEN_TONE;
        sum += weights.x * weights.y * vec3f(axes * ripple.yz, streak + 0.5 * ripple.x);
        squared_weights += squared(weights.x * weights.y);
    }
    // Variance-preserving blending: averaging unrelated samples would lose contrast.
    return sum * inverseSqrt(squared_weights);
}

// Breaks foam of a mean `share` into clumps, by a pattern about 0, for as long as those can be seen.
fn clumped(share: f32, pattern: f32, footprint: f32) -> f32 {
    let clumps = smoothstep(-0.28, 0.42, pattern + 0.9 * (share - 0.55)) * saturate(12.0 * share);
    return mix(clumps, share * saturate(0.2 + 1.5 * share), saturate(0.2 + 0.5 * footprint));
}

// The line of foam where water meets land: `width` metres of depth, and never under a pixel or so.
fn foam_line(depth: f32, depth_per_pixel: f32, width: f32) -> f32 {
    return saturate(1.0 + (max(width, depth_per_pixel) - depth) / max(0.6 * width, depth_per_pixel));
}

// The waves at a point on the water's surface, `top`, over the point `bed` of the same view ray.
fn waves_at(water: Water, top: vec3f, bed: vec3f, direction: vec3f) -> Waves {
    // A breaker comes in every so many seconds, and they lie so many metres of depth apart.
    const SURF_SECONDS = 6.4;
    const SURF_SPACING = 0.7;
    const SURF_DEPTH = 1.7;
    let sea = water.sea;
    let ripples = water.colours.ripples;
    // A ribbon has no shallows.
    let depth = select(water.depth, max(water.depth, SURF_DEPTH), water.ribbon > 0.0);
    let river = river_share(water);
    let footprint = water_footprint(direction, length(top));
    var waves = wind_waves(top, footprint, ripples * mix(0.35, 1.0, sea), sea);

    if depth < SURF_DEPTH + 3.0 * water.depth_per_pixel {
        let world = scene.wrapped_eye.xz + top.xz;
        let strength = saturate(ripples) * mix(0.25, 1.0, sea) * (1.0 - river);
        // Waves follow the contours of the bed, as real ones do once they feel it.
        let along_shore = value_noise(vec3f(world.x + world.y, 0.0, world.y - world.x), 64.0);
        let phase = scene.seconds / SURF_SECONDS + 1.3 * along_shore;
        let run_up = smoothstep(0.0, 0.3, fract(phase)) - smoothstep(0.3, 1.0, fract(phase));
        waves.swash = SWASH_HEIGHT * strength * (run_up - 0.3) * saturate(2.0 - footprint);

        let uv = world / 4.0 + 2.0 * waves.slope;
        let clumps = sample_pattern(GRASS_LAYER, uv / 4.0, footprint / 16.0).x - EVEN_TONE;
        let lace = 0.6 * clumps + 0.5 * (sample_pattern(VEINS_LAYER, uv, footprint / 4.0).x - VEIN_TONE);
        let behind_front = fract(phase + (depth + 0.1 * clumps) / SURF_SPACING);
        let blur = 0.03 + water.depth_per_pixel / SURF_SPACING;
        let breaker = mix(saturate(behind_front / blur) * squared(squared(1.0 - behind_front)), 0.2, saturate(2.0 * blur - 0.3));
        let shoaling = saturate(1.0 - depth / (SURF_DEPTH * (0.7 + 0.6 * along_shore)));
        let washed = depth + waves.swash;
        let wash = 0.5 * saturate(1.0 - washed / 0.2);
        let surf = clumped(saturate(max(1.3 * breaker * shoaling, wash)) * strength * strength, lace, footprint);
        let line = foam_line(washed + 0.03 * lace, water.depth_per_pixel, 0.02);
        // From afar the line is wider than life, so it is fainter. Lakes lose it altogether.
        let opacity = mix(0.9, 0.6 * sea, saturate(footprint / mix(1.0, 8.0, sea)));
        waves.foam = max(surf, line * opacity * strength * strength);
    }

    if BAKED_WATER && river > 0.0 {
        // The pattern lies near the bed, since that is where the flow is known.
        let at = scene.wrapped_eye.xz + bed.xz - direction.xz * max(water.depth, 0.0) / (abs(direction.y) + 0.35);
        // A river may be level with the eye and still face it.
        let footprint = length(top) * scene.pixel_angle * inverseSqrt(abs(direction.y) + 0.15);
        let stream = current(at, water.flow, footprint);
        let speed = length(water.flow);
        waves.slope = mix(waves.slope, stream.xy * (0.14 + 0.1 * speed), river);
        let bank = 0.38 * saturate(1.0 - depth / 0.25) * saturate(1.0 - footprint) * saturate(speed);
        let drifting = min(0.05 * speed, 0.1);
        // Pools and riffles alternate. From afar there is less white, or a river would look paved.
        let pools = value_noise(vec3f(at.x + at.y, 0.0, at.y - at.x), 16.0);
        let riffle = (1.0 + 0.8 * pools) * mix(1.0, 0.35, footprint / (footprint + 1.5));
        let white = max(rapids(water.flow) * riffle, bank) + drifting;
        waves.foam = max(waves.foam, river * clumped(white, stream.z * (1.0 + min(footprint, 1.0)), 0.2 * footprint));
        waves.swash += min(0.08 * speed, 0.3) * stream.z * river;
    }
    return waves;
}

// Caustics on the bed, as a factor on sunlight. They fade out before their tiling can show.
fn caustics(water: Water, position: vec3f, distance: f32) -> f32 {
    let strength = saturate(water.depth) * saturate(1.5 - distance / 80.0);
    if strength <= 0.0 {
        return 1.0;
    }
    let uv = (scene.wrapped_eye.xz + position.xz) / 8.0;
    let drift = scene.seconds / RIPPLE_PERIOD * vec2f(22.0, 13.0);
    let footprint = max(distance * scene.pixel_angle / 4.0, 0.008);
    let net = sample_pattern(VEINS_LAYER, uv + drift, footprint).x + sample_pattern(VEINS_LAYER, uv.yx - drift, footprint).x;
    return 1.0 + strength * saturate(water.colours.ripples) * (0.9 * net * net + 0.5 * net - 0.25);
}

// The factor on the albedo of wet ground. It is darkest in the strip that waves leave bare.
fn wet_darkening(water: Water) -> f32 {
    return 1.0 - smoothstep(-SHORE_HEIGHT, -0.1, water.depth) * mix(0.36, 0.18, saturate(water.depth * 2.0));
}
