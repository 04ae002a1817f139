"""Rewrite a point that APOC wrote as JSON, since neo4j-admin refuses its `"z":null`."""

import math

_AXES = {
    "cartesian": {"x", "y"},
    "cartesian-3d": {"x", "y", "z"},
    "wgs-84": {"latitude", "longitude"},
    "wgs-84-3d": {"latitude", "longitude", "height"},
}


def point_text(value: object) -> str | None:
    """Return a JSON value as neo4j-admin reads a point, or None if it is no point."""
    if not isinstance(value, dict):
        return None
    axes = {axis: at for axis, at in value.items() if axis != "crs" and at is not None}
    if set(axes) != _AXES.get(str(value.get("crs"))):
        return None
    if not all(type(at) in (int, float) and abs(at) < math.inf for at in axes.values()):
        return None
    return f"{{crs:'{value['crs']}',{','.join(f'{axis}:{at}' for axis, at in axes.items())}}}"
