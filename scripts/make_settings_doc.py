"""Write docs/settings.md from the settings' declarations."""

from pathlib import Path

from analysis import Settings
from analysis.settings.declare import Spec, Value

_INTRODUCTION = """# Settings

<!-- Written by scripts/make_settings_doc.py from analysis/settings. -->

The dashboard keeps settings with each recording, under **Settings** at the foot of a page. The same
values can be a TOML file, for `lungscope analyze --settings` or for loading into the dashboard.
What a file leaves out comes from its preset.

```toml
preset = "published"

[tvar]
threshold = 0.5
```

Where no paper gives a value, the `published` preset uses the default.
"""


def settings_page() -> str:
    lines = [_INTRODUCTION]
    for key, group in Settings().groups().items():
        lines += [
            f"## `[{key}]` {group.title}\n",
            "| Name | Default | Published | Allowed | Meaning |",
            "|---|---|---|---|---|",
            *(_row(name, spec) for name, spec in group.specs().items()),
            "",
        ]
    return "\n".join(lines)


def _row(name: str, spec: Spec) -> str:
    allowed = ", ".join(spec.choices or ("true", "false"))
    if spec.within:
        allowed = f"{spec.within[0]:g} to {spec.within[1]:g} {spec.unit}".rstrip()
    values = f"{_value(spec.default)} | {_value(spec.published)} | {allowed}"
    return f"| `{name}` | {values} | {spec.label}. {spec.help} |"


def _value(value: Value | None) -> str:
    if value is None:
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "settings.md").write_bytes(settings_page().encode())
