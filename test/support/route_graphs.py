"""Route Server graphs whose nodes name their frames."""

import json


def route_mission(folder, *nodes, name="mission", keys=""):
    """A road through `nodes`, each a frame and a position, with ids from 0."""
    features = [
        {
            "properties": {"id": index} | ({"frame": frame} if frame else {}),
            "geometry": {"type": "Point", "coordinates": position},
        }
        for index, (frame, position) in enumerate(nodes)
    ]
    features += [
        {
            "properties": {"id": 100 + end, "startid": end - 1, "endid": end},
            "geometry": {"type": "MultiLineString"},
        }
        for end in range(1, len(nodes))
    ]
    (folder / f"{name}.geojson").write_text(json.dumps({"features": features}))
    (file := folder / f"{name}.yaml").write_text(
        f"network: {name}.geojson\nspeed: 1\nstart: 0\ngoal: {len(nodes) - 1}\n{keys}"
    )
    return file
