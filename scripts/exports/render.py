"""Imports a .glb into Blender, renders it under its world's sun and sky, and compares that with a shot.

usage: blender --background --python render.py -- MODEL.glb WORLD.toml X,Y,Z YAW,PITCH SHOT.png OUT.png
"""

import math
import sys
import tomllib
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from numpy.typing import NDArray

SAMPLES = 24
# What a world file's [sky] leaves out. The colours are the physical sky's, under a sun as high as that of `lake`.
SKY = {"sun": [115, 34], "sun_colour": "#fffde8", "zenith": "#486fbf", "horizon": "#afc6de"}
# The renderer's sun, where a white surface lit by 1 has a linear colour of 1.
SUNLIGHT = 1.45
# The pictures are compared in blocks of so many pixels a side, since an export has no texture.
BLOCK = 20
# The most that blocks may differ on average, in sRGB from 0 to 1.
TOLERANCE = 0.08


def linear(colour: str) -> list[float]:
    channels = [byte / 255 for byte in bytes.fromhex(colour.lstrip("#"))]
    return [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]


def direction(yaw: float, pitch: float) -> Any:
    """In Blender's axes, where z is up and a yaw of 0 faces +y."""
    yaw, pitch = math.radians(yaw), math.radians(pitch)
    return Vector((math.sin(yaw) * math.cos(pitch), math.cos(yaw) * math.cos(pitch), math.sin(pitch)))


def add_facing(data: Any, forward: Any) -> Any:
    thing = bpy.data.objects.new(data.name, data)
    thing.rotation_euler = forward.to_track_quat("-Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(thing)
    return thing


def add_camera(eye: list[float], look: list[float]) -> None:
    lens = bpy.data.cameras.new("camera")
    lens.sensor_fit, lens.clip_end = "VERTICAL", 1e5
    lens.angle_y = math.radians(60)
    camera = add_facing(lens, direction(*look))
    camera.location = (eye[0], -eye[2], eye[1])
    bpy.context.scene.camera = camera


def add_daylight(sky: dict[str, Any]) -> None:
    sun = bpy.data.lights.new("sun", "SUN")
    sun.color, sun.energy = linear(sky["sun_colour"]), SUNLIGHT * math.pi
    add_facing(sun, -direction(*sky["sun"]))

    world = bpy.context.scene.world = bpy.data.worlds.new("sky")
    world.use_nodes = True
    nodes, link = world.node_tree.nodes, world.node_tree.links.new
    ray, axes, ramp = (nodes.new(f"ShaderNode{kind}") for kind in ("TexCoord", "SeparateXYZ", "ValToRGB"))
    low, high = ramp.color_ramp.elements
    low.color, high.color = [*linear(sky["horizon"]), 1], [*linear(sky["zenith"]), 1]
    high.position = 0.5
    link(ray.outputs["Generated"], axes.inputs[0])
    link(axes.outputs["Z"], ramp.inputs[0])
    link(ramp.outputs[0], nodes["Background"].inputs["Color"])


def render(size: list[int], path: str) -> None:
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.max_bounces = SAMPLES, False, 2
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.render.filepath = path
    bpy.ops.render.render(write_still=True)


def blocks(image: Any) -> NDArray[np.float64]:
    width, height = image.size
    pixels = np.array(image.pixels[:]).reshape(height // BLOCK, BLOCK, width // BLOCK, BLOCK, 4)
    return np.asarray(pixels[..., :3].mean(axis=(1, 3)))


def main() -> None:
    model, world, eye, look, shot_path, out = sys.argv[sys.argv.index("--") + 1 :]
    bpy.ops.wm.read_factory_settings(use_empty=True)
    # Blender 3.4's importer uses a name that numpy 1.24 dropped.
    vars(np).setdefault("bool", bool)
    bpy.ops.import_scene.gltf(filepath=model)
    plants = [thing for thing in bpy.data.objects["plants"].children_recursive if thing.data]
    meshes = {plant.data.name for plant in plants}
    print(f"check: Blender {bpy.app.version_string} imported {len(plants)} plants of {len(meshes)} meshes")
    if len(plants) < 10 * len(meshes):
        raise SystemExit("the plants do not share their meshes")

    bpy.data.objects["water"].visible_shadow = False
    add_camera([float(word) for word in eye.split(",")], [float(word) for word in look.split(",")])
    with open(world, "rb") as file:
        add_daylight(SKY | tomllib.load(file).get("sky", {}))
    shot = bpy.data.images.load(shot_path)
    render(list(shot.size), out)
    # Rows count from the bottom. The top third is sky, which is not exported.
    differences = np.abs(blocks(shot) - blocks(bpy.data.images.load(out)))
    difference = differences[: 2 * len(differences) // 3].mean()
    print(f"check: the render differs from the shot by {difference:.3f}, and may by {TOLERANCE}")
    if difference > TOLERANCE:
        raise SystemExit("the export does not look like the world")


main()
