"""The white balance tables: `awb` and its peers, against lights that were measured."""

from collections.abc import Iterable, Iterator

from livefx import Look
from livefx.effects import Awb
from tools import footage
from tools.quality import lights, measures, peers
from tools.quality.measures import Method

_OTHER_SCENES = 150


def _steadiness(method: Method) -> tuple[float, float]:
    views, scenes = (None, footage.picture(footage.BALANCED[0], 160)), footage.BALANCED[:4]
    noise = [measures.wall_noise(method, tint, view) for tint in measures.wall_tints() for view in views]
    events = measures.blinking, measures.walking
    flicker = [measures.flicker(method, footage.picture(name, 240), event) for name in scenes for event in events]
    return max(noise), max(flicker)


def _table(heads: list[str], rows: dict[str, Iterable[float]]) -> str:
    lines = [f"| {' | '.join(heads)} |", "|---|" + "--:|" * (len(heads) - 1)]
    lines += [
        f"| {name} | {' | '.join(f'{each:.{2 if each < 10 else 1}f}' for each in row)} |" for name, row in rows.items()
    ]
    return "\n".join(lines) + "\n"


def tables() -> Iterator[str]:
    """All methods on the camera that training left out, then `awb` camera by camera."""
    truth, awb = lights.truth_folder(), measures.ours(Look([Awb()]))
    cameras = {camera.name: camera for camera in lights.read_cameras(truth)}
    unseen = [*lights.cases(cameras.pop(lights.LEFT_OUT), lights.LEFT_OUT_SCENES), *lights.finished_cases(truth)]
    methods = {
        "**`awb`**": awb,
        "As shot": peers.as_shot,
        "Gray world": peers.gray_world(),
        "Gray edge": peers.gray_edge(),
        "FFmpeg `grayworld`": peers.ffmpeg("grayworld"),
        "FFmpeg `normalize`": peers.ffmpeg("normalize"),
    }
    found, kinds = (
        {name: lights.errors(method, unseen) for name, method in methods.items()},
        [*lights.KINDS, "finished"],
    )
    yield _table(
        ["White balance, ΔE", *kinds, "wall noise ×", "flicker ΔE"],
        {name: [*map(found[name].__getitem__, kinds), *_steadiness(method)] for name, method in methods.items()},
    )
    by_camera = {f"{lights.LEFT_OUT}, left out": found["**`awb`**"]}
    by_camera |= {name: lights.errors(awb, lights.cases(camera, _OTHER_SCENES)) for name, camera in cameras.items()}
    yield _table(
        ["`awb` by camera, ΔE", *lights.KINDS],
        {name: [row[kind] for kind in lights.KINDS] for name, row in by_camera.items()},
    )
