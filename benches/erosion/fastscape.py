"""Times fastscapelib's stream-power rounds on a square grid, on one thread.

Usage: python3 fastscape.py SIDE ROUNDS < HEIGHTS, where the heights are little-endian f32.
Prints the CPU seconds that the rounds took, without the time to set them up.
"""

import sys
import time

import fastscapelib as fs
import numpy as np

# With cells 1 m wide, these are the erodibility and the uplift of one of our rounds.
ERODIBILITY = 0.15
UPLIFT = 0.03


def main() -> None:
    side, rounds = map(int, sys.argv[1:])
    heights = np.frombuffer(sys.stdin.buffer.read(), "<f4").astype(float).reshape(side, side)
    uplift = UPLIFT * (heights - heights.min())
    uplift[[0, -1], :] = uplift[:, [0, -1]] = 0

    grid = fs.RasterGrid([side, side], [1.0, 1.0], fs.NodeStatus.FIXED_VALUE)
    graph = fs.FlowGraph(grid, [fs.SingleFlowRouter(), fs.MSTSinkResolver()])
    eroder = fs.SPLEroder(graph, k_coef=ERODIBILITY, area_exp=0.5, slope_exp=1)
    areas = np.empty_like(heights)

    start = time.process_time()
    for _ in range(rounds):
        heights += uplift
        graph.update_routes(heights)
        graph.accumulate(areas, 1.0)
        heights -= eroder.erode(heights, areas, 1.0)
    print(time.process_time() - start)


if __name__ == "__main__":
    main()
