"""The look that the background camera gives to calls, and the filter that applies it."""

from itertools import product

import av
import numpy as np

from livefx.color.coding import BT601, BT709, FULL, LIMITED
from livefx.devices.i420 import I420Converter
from livefx.engine.frames import coding_of
from livefx.engine.models import provide_model
from livefx.engine.processor import Processor
from livefx.engine.warm_up import warm_up_for
from livefx.errors import LivefxError, Notify
from livefx.live.chroma import as_420
from livefx.live.references import References
from livefx.live.session import LookChanger, RunPlan, starting_look
from livefx.live.stored_look import StoredLook, chosen_look

_WEBCAM_FORMATS = {"yuyv422": LIMITED, "nv12": LIMITED, "yuvj422p": FULL, "yuvj420p": FULL}
"""What webcams send, raw and as MJPEG, with the range of each."""
_REHEARSAL_SIZE = 320, 180
"""The size of the rehearsal's picture, which is large enough to be searched for faces and so loads the detector."""


class CallLook:
    """The look of the call. Any thread may choose one, and it takes effect in `update`, between two pictures."""

    def __init__(self, plan: RunPlan, notify: Notify) -> None:
        self._notify = notify
        self._presets, _ = starting_look(plan, notify)
        self._applied = self._presets
        self._framing = plan.starts_framed
        self.frozen = False
        self.wants_reset = False
        self.fx = Processor(
            chosen_look(self._presets), threads=plan.threads, live=True, notify=notify, framing=self._framing
        )
        self._change = LookChanger(self.fx, notify)

    @property
    def stored(self) -> StoredLook:
        presets = self._presets
        return StoredLook.of(presets.path, chosen_look(presets), self._framing)

    def choose(self, look: StoredLook) -> None:
        """Choose a new look. If it cannot be used, this raises `LivefxError` and keeps the present one."""
        self._framing, self._presets = look.framing, look.browser(References([]), self._notify)

    @property
    def is_pending(self) -> bool:
        """Whether a look has been chosen since the last `update`."""
        return self._presets is not self._applied

    def rehearse(self) -> None:
        """Compile and load all that a webcam's first picture needs, so that the next call does not wait for it."""
        self.update()
        provide_model(self.fx.look, self._notify, framing=self.fx.framing)
        warm_up_for(self.fx.look)
        convert = I420Converter(*_REHEARSAL_SIZE)
        for (name, levels), matrix in product(_WEBCAM_FORMATS.items(), (BT601, BT709)):
            frame = av.VideoFrame(*_REHEARSAL_SIZE, name)
            frame.colorspace, frame.color_range = matrix, levels
            for plane in frame.planes:
                np.asarray(memoryview(plane))[:] = 128
            filtered = self.fx(as_420(frame))
            convert(filtered, coding_of(filtered))
        self.fx.close()

    def update(self) -> None:
        """Put the chosen look into effect. Call it on the thread that filters."""
        presets = self._presets
        try:
            if presets.reloaded() is not None or presets is not self._applied:
                self._applied = presets
                self._change(chosen_look(presets))
                if self._framing != self.fx.framing:
                    self._change.frame(self._framing)
        except LivefxError as error:
            self._notify(str(error))
        self.fx.frozen = self.frozen
        if self.wants_reset:
            self.wants_reset = False
            self.fx.reset()
