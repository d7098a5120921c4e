"""From the network's maps to regions: small tiles merge, the least divided first, until only real edges are left."""

import heapq

import cv2
import numpy as np

from tearsheet.index.layout.articles.network import Maps, Matter

TILE = 12  # cells; a gap in an edge then spoils one tile, and is outvoted by the rest of the edge
FAINT_EDGE, EDGE = 0.12, 0.35  # chances
MAX_BRIDGE, BRIDGE = 31, 0.2  # cells of a gap in a wall, and the chance that it gets: enough to be merged across last
REACH = 2  # cells to each side of a border, where the matter is compared
CHANGE = 0.7  # the chance of an edge where the matter changes wholly


def find_regions(maps: Maps) -> np.ndarray:
    """Return each cell's region, counted from 0."""
    bridged = cv2.morphologyEx(maps.wall, cv2.MORPH_CLOSE, np.ones((MAX_BRIDGE, 1), "u1"))
    wall, matter = np.maximum(maps.wall, BRIDGE * bridged), _broadly(maps.matter)
    tiles = _tiles(wall, maps.floor)
    walls = _contacts(tiles.T, np.maximum(wall, changes(matter, 2)).T)
    floors = _contacts(tiles, np.maximum(maps.floor, changes(matter, 1)))
    return _merged(tiles.max() + 1, *map(np.concatenate, zip(walls, floors, strict=True)))[tiles]


def _broadly(matter: np.ndarray) -> np.ndarray:
    """Return the chances of margin, of advertising and of the rest. Within the rest the network often wavers."""
    margin, advert = matter[Matter.MARGIN], matter[Matter.ADVERT]
    return np.stack([margin, advert, 1 - margin - advert])


def changes(matter: np.ndarray, axis: int) -> np.ndarray:
    """Return the chance of an edge at each cell, judged by how far the matter differs between its two sides."""
    return CHANGE * np.abs(np.roll(matter, REACH, axis) - np.roll(matter, -REACH, axis)).sum(axis=0) / 2


def _contacts(tiles: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the two tiles, and the probability of an edge, wherever a cell stands on a cell of another tile."""
    met = tiles[:-1] != tiles[1:]
    return tiles[:-1][met], tiles[1:][met], np.maximum(edges[:-1][met], edges[1:][met])


def _tiles(wall: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Return each cell's tile, counted from 0. No tile crosses an edge, however faint."""
    seeds = ~(_crests(wall.T).T | _crests(floor))
    seeds[TILE::TILE] = seeds[:, TILE::TILE] = False
    seeds[0, 0] = True
    _, labels = cv2.connectedComponents(np.ascontiguousarray(seeds, "u1"), connectivity=4)
    _, nearest = cv2.distanceTransformWithLabels(
        np.ascontiguousarray(~seeds, "u1"), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    return labels[seeds][nearest - 1] - 1


def _crests(edges: np.ndarray) -> np.ndarray:
    """Return the tops of level ridges. The trough between two that lie close together is left out."""
    around = np.pad(edges, ((1, 1), (0, 0)), mode="edge")
    return (edges > FAINT_EDGE) & (2 * edges >= around[:-2] + around[2:])


def _merged(count: int, first: np.ndarray, second: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return each tile's region. Two merge while the mean along all their border is under `EDGE`."""
    borders: list[dict[int, tuple[float, float]]] = [{} for _ in range(count)]
    low, high = np.minimum(first, second), np.maximum(first, second)
    pairs, which = np.unique(low.astype("i8") * count + high, return_inverse=True)
    sums, lengths = np.bincount(which, edges).tolist(), np.bincount(which).tolist()
    queue = []
    for pair, total, length in zip(pairs.tolist(), sums, lengths, strict=True):
        one, other = divmod(pair, count)
        borders[one][other] = borders[other][one] = total, length
        queue.append((total / length, one, other, length))
    heapq.heapify(queue)
    heirs = np.arange(count)
    while queue and queue[0][0] < EDGE:
        _, one, other, length = heapq.heappop(queue)
        if borders[one].get(other, (0, 0))[1] != length:  # one of them has grown since
            continue
        if len(borders[one]) < len(borders[other]):
            one, other = other, one
        gone, borders[other], heirs[other] = borders[other], {}, one
        for third, (total, length) in gone.items():
            del borders[third][other]
            if third != one:
                known = borders[one].get(third, (0.0, 0.0))
                total, length = borders[one][third] = borders[third][one] = total + known[0], length + known[1]
                heapq.heappush(queue, (total / length, one, third, length))
    while (heirs != heirs[heirs]).any():
        heirs = heirs[heirs]
    return np.unique(heirs, return_inverse=True)[1]
