"""Reading and writing instances, in the form that a file's ending names."""

from collections.abc import Sequence
from pathlib import Path

from instances.errors import InputError
from instances.formats.numbers import alpha_text
from instances.formats.output import replacing
from instances.formats.shop import Shop, shop_of
from instances.formats.tags import read_tags, write_tags
from instances.formats.text import naming, note, read_text
from instances.instance import Instance


def read_instances(
    path: str | Path, *, assembly_machines: int | None = None, setups: str | Path | None = None
) -> list[Instance]:
    """Every release scenario in a file."""
    path = Path(path)
    shop = read_shop(path, assembly_machines, setups)
    with naming(path):
        return list(shop.scenarios(path.stem))


def read_instance(
    path: str | Path,
    *,
    alpha: float | None = None,
    assembly_machines: int | None = None,
    setups: str | Path | None = None,
) -> Instance:
    """One release scenario of a file. `alpha` says which, if there are several."""
    path = Path(path)
    shop = read_shop(path, assembly_machines, setups)
    with naming(path):
        return shop.scenario(path.stem, _chosen_alpha(shop, alpha, path))


def read_shop(path: Path, assembly_machines: int | None, setups: str | Path | None) -> Shop:
    with naming(path):
        return read_tags(read_text(path), path)


def write_instances(scenarios: Sequence[Instance], path: str | Path) -> list[Path]:
    with replacing(path) as temporary:
        write_tags(shop_of(scenarios), temporary)
    return [Path(path)]


def _chosen_alpha(shop: Shop, alpha: float | None, path: Path) -> float | None:
    labelled = ", ".join(alpha_text(each) for each in shop.releases if each is not None)
    if alpha in shop.releases:
        if alpha is None and labelled:
            note(path, f"the plain release times were used; --alpha chooses one of {labelled}")
        return None if alpha is None else float(alpha)
    if alpha is not None:
        held = f"it has {labelled}" if labelled else "its release times have no alpha, so leave --alpha out"
        raise InputError(f"there is no release scenario with alpha {alpha:.15g}; {held}")
    if len(shop.releases) > 1:
        raise InputError(f"there are several release scenarios; choose one with --alpha: {labelled}")
    return next(iter(shop.releases))
