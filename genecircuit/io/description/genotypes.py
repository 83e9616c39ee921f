"""The [genotypes] sections: which genotypes there are, and what is mutated in each."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from genecircuit.ceilings import check_size
from genecircuit.errors import located, require, unknown
from genecircuit.io.description import keys
from genecircuit.io.description.keys import match_name
from genecircuit.io.description.sources import Sources, is_wild_type
from genecircuit.io.tables import Records

Sections = dict[str, dict[str, Any]]  # by genotype

# By whether a gene is knocked out, and whether it is inactive.
_LETTERS = {(False, False): "W", (True, False): "R", (False, True): "T", (True, True): "S"}


def declared_genotypes(description: Mapping[str, Any]) -> Sections:
    declared = {}
    for name, section in description.get("genotypes", {}).items():
        with located(f"[genotypes.{name}]"):
            declared[name] = keys.checked(section, keys.GENOTYPE)
    return declared


def settle_genotypes(declared: Sections, sources: Sources, notes: list[str]) -> Sections:
    """The declared genotypes and those of the shared observations. Tables take their spelling."""
    shared = sources.shared_observations
    if shared is None:
        genotypes = declared
    elif "genotype" in shared.roles:
        words = set(shared.rows.genotype)
        check_size("experiments", len({word.casefold() for word in words}))
        genotypes = _with_undeclared(declared, words, notes)
        if len(genotypes) > len(declared):
            _check_spelling(declared, genotypes, words, sources)
    else:
        genotypes = {sources.wild_type: {}} | declared
    check_size("experiments", len(genotypes))
    if shared:
        _check_observed_once(genotypes, shared, sources)
    for slot, table in sources.records.items():
        if "genotype" in table.roles:
            _respell(table, genotypes, slot.owner)
    return genotypes


def letters_of(section: Mapping[str, Any], genes: Sequence[str]) -> str:
    if "letters" in section:
        has_lists = "knockout" in section or "inactive" in section
        require(not has_lists, "give letters, or knockout and inactive, but not both")
        return str(section["letters"]).upper()
    knockout = [_gene(word, genes) for word in section.get("knockout", ())]
    inactive = [_gene(word, genes) for word in section.get("inactive", ())]
    return "".join(_LETTERS[gene in knockout, gene in inactive] for gene in genes)


def _gene(word: Any, genes: Sequence[str]) -> str:
    if gene := match_name(str(word), genes):
        return gene
    raise unknown("gene", word, genes)


def _with_undeclared(declared: Sections, words: Collection[str], notes: list[str]) -> Sections:
    genotypes = dict(declared)
    for name in sorted(words, key=lambda word: (word.casefold(), word)):
        if match_name(name, genotypes):
            continue
        if is_wild_type(name):
            genotypes = {name: {}} | genotypes
        else:
            genotypes[name] = {}
            notes.append(
                f"Genotype {name} has no [genotypes] section, so none of its genes is mutated."
            )
    return genotypes


def _check_spelling(
    declared: Sections, genotypes: Sections, words: Collection[str], sources: Sources
) -> None:
    """A misspelt section would leave its mutant a wild type."""
    observed = {match_name(word, genotypes) for word in words}
    for name in declared:
        if name not in observed and not sources.has_own(name, "observations"):
            undeclared = [other for other in genotypes if other not in declared]
            raise unknown("genotype", name, undeclared)


def _check_observed_once(genotypes: Sections, shared: Records, sources: Sources) -> None:
    if "genotype" in shared.roles:
        words = set(shared.rows.genotype.str.casefold())
        served = [name for name in genotypes if name.casefold() in words]
    else:
        served = [sources.wild_type]
    for name in served:
        require(
            not sources.has_own(name, "observations"),
            f"genotype {name} has observations both in {shared.source} and in its own section; "
            "keep one",
        )


def _respell(table: Records, genotypes: Sections, owner: str | None) -> None:
    matched = table.rows.genotype.map(lambda word: match_name(word, genotypes))
    table.refuse(matched.isna(), "there are no observations of genotype {row.genotype!r}")
    table.rows = table.rows.assign(genotype=matched)
    if owner:
        cause = "a row of genotype {row.genotype!r} in another genotype's table"
        table.refuse(matched != owner, cause)
