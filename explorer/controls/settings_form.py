"""A field for each setting that decides the result, derived from its declaration."""

from typing import Any

import panel as pn
from panel.viewable import Viewer
from panel.widgets import Checkbox, Select, TextInput

from explorer.ui.widgets import column, in_pairs, styled
from phapcompass.core import limits
from phapcompass.core.settings import SETTINGS, Setting, Settings

_MODELS = {"joint (best)": "auto", "short": "short", "long": "long"}
_PLOIDIES = {"from the calls": 0} | {str(k): k for k in range(2, limits.MAX_PLOIDY + 1)}
_OFFERED = [each for each in SETTINGS.values() if each.decides_draws and each.name != "model"]


class SettingsForm(Viewer):
    """Shows those of the chosen model. An empty field is the default, which it shows in grey.

    Attributes:
        model: its field, which the caller places.
    """

    def __init__(self) -> None:
        super().__init__()
        self.model = styled(Select, label="Model", options=_MODELS)
        self._ploidy = styled(Select, label="Ploidy", options=_PLOIDIES)
        self._fields = {setting: _field(setting) for setting in _OFFERED}
        self._layout = column()
        self.model.param.watch(lambda _: self._lay_out(), "value")
        self._lay_out()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._layout

    @property
    def ploidy(self) -> int | None:
        """None takes it from the calls."""
        return self._ploidy.value or None

    @property
    def settings(self) -> Settings:
        """What the fields say."""
        typed = {setting: str(field.value).strip() for setting, field in self._fields.items()}
        given = {setting.name: setting.parse(text) for setting, text in typed.items() if text}
        return Settings(model=self.model.value, **given)

    def fill(self, settings: Settings, ploidy: int | None) -> None:
        """Show these."""
        self._ploidy.value = ploidy if ploidy in _PLOIDIES.values() else 0
        self.model.value = settings.model if settings.model in _MODELS.values() else "auto"
        for setting, field in self._fields.items():
            value = getattr(settings, setting.name)
            text = "" if value == setting.default else str(value)
            field.value = value if setting.kind is bool else text

    def _lay_out(self) -> None:
        model = Settings(model=self.model.value).chosen_model
        used = [field for setting, field in self._fields.items() if model in setting.models]
        boxes = [field for field in used if isinstance(field, Checkbox)]
        self._layout[:] = [*in_pairs([self._ploidy, *(f for f in used if f not in boxes)]), *boxes]


def _field(setting: Setting) -> Any:
    if setting.kind is bool:
        return styled(Checkbox, label=setting.label, value=setting.default)
    default = setting.default
    shown = f"{default:.4g}" if isinstance(default, float) else str(default)
    return styled(
        TextInput, label=setting.label, placeholder="by model" if default is None else shown
    )
