"""The site that one sample has in records which list other alleles too, or overlap.

Records at one position that are alternatives become one site. A site under a deletion gets the
allele "*" for the deleted haplotypes. Its SiteMap leads back to the records.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from math import comb

from phapcompass.core import limits
from phapcompass.core.input_records import Conflict, RecordMap, SiteMap
from phapcompass.io.vcf.calls import MISSING, Call, Genotype, parse_alleles, to_number
from phapcompass.io.vcf.changes import STAR, Change, carried_changes, parse_changes, star_number

CONTRADICTION = "contradicts an overlapping record"
HALF_MISSING = "half-missing genotype"


@dataclass
class JoinedSite:
    """The alleles of some records at one position.

    Attributes:
        called: whether the calls are of the ploidy that is phased.
        changes: the site's ALTs in order, with their copies. "*" comes after them.
        star: the copies of "*"; None if the site has no such allele.
        reason: why it cannot be phased, or nothing.
    """

    calls: list[Call]
    called: bool
    changes: dict[Change, int]
    star: int | None = None
    reason: str = ""
    map: SiteMap = field(default_factory=lambda: SiteMap([], []))

    @property
    def position(self) -> int:
        """0-based."""
        return self.calls[0].position

    @property
    def ref(self) -> str:
        """As long as the longest change needs."""
        refs = [change.ref for change in self.changes] or [self.calls[0].alleles.text[:1]]
        return max(refs, key=len)

    @property
    def genotype(self) -> tuple[int, ...]:
        """Sorted, in the site's own numbers."""
        copies = [*self.changes.values(), self.star or 0]
        copies.insert(0, len(self.calls[0].genotype.alleles) - sum(copies))
        return tuple(number for number, count in enumerate(copies) for _ in range(count))

    def deleting(self, position: int) -> list[int]:
        """The alleles that delete a later position."""
        offset = position - self.position
        return [n for n, change in enumerate(self.changes, 1) if change.deletes(offset)]

    def as_call(self) -> Call:
        """The one record that would say the same, with the lowest GQ and any PL or GL."""
        ref, first = self.ref, self.calls[0]
        alts = [change.alt + ref[len(change.ref) :] for change in self.changes]
        alts += [STAR] * (self.star is not None)
        genotype = self.genotype
        if not self.called and any(MISSING in call.genotype.alleles for call in self.calls):
            genotype = (MISSING,)
        rated = [call.field("GQ") for call in self.calls if to_number(call.field("GQ")) >= 0]
        fields = {"GQ": min(rated, key=to_number, default=".")}
        if self.called and len(self.calls) == len(alts) == 1:
            number = self.map.records[0].numbers[1]
            fields |= {key: _of_two_alleles(first, key, number) for key in ("PL", "GL")}
        return first._replace(
            alleles=parse_alleles(ref, ",".join(alts)),
            genotype=Genotype(genotype, genotype, ()),
            keys={key: slot for slot, key in enumerate(fields)},
            values=list(fields.values()),
        )

    def encoded_map(self) -> str:
        """The entry of Sites.record_maps."""
        (first, *others), conflicts, taken = self.map
        plain = first.alleles == self.as_call().alleles.text and self.star is None
        plain = plain and not (others or conflicts or taken)
        return "" if plain else self.map.encode()


def alternatives(calls: Sequence[Call]) -> list[list[Call]]:
    """The records at one position, in groups whose ALTs cannot share a haplotype."""
    groups: list[list[Call]] = []
    for call in calls:
        joined = [group for group in groups if any(_are_alternatives(call, c) for c in group)]
        groups = [group for group in groups if group not in joined]
        groups.append(sorted([call, *(other for group in joined for other in group)]))
    return sorted(groups)


def join_records(calls: list[Call], called: bool, earlier: Sequence[JoinedSite]) -> JoinedSite:
    """The site of a group of alternatives, given the earlier sites that reach its position."""
    site = JoinedSite(calls, called, _carried(calls))
    if not called:
        site.changes = _with_listed(calls, site.changes)
    site.reason = _fault(site)
    if site.reason:
        return site
    stated, deleted = _stated_stars(calls), _deleted_copies(site, earlier)
    if not called:
        site.star = 0 if stated or deleted else None
        site.map.records.extend(_record_map(site, c, 0, star_number(c) or 0) for c in calls)
    elif sum(site.changes.values()) + max(stated, deleted) > len(calls[0].genotype.alleles):
        site.reason = CONTRADICTION
    elif not any(_map_records(site, stars) for stars in (max(stated, deleted), stated)):
        is_open = any(MISSING in call.genotype.alleles for call in calls)
        site.reason = HALF_MISSING if is_open else CONTRADICTION
    if 1 + len(site.changes) + (site.star is not None) > limits.MAX_ALLELES:
        site.reason = f"over the limit of {limits.MAX_ALLELES} alleles"
    for other in earlier:
        if not other.reason and (pairs := _conflicting_pairs(other, site, stated == deleted)):
            site.map.conflicts.append(Conflict(other.calls[0].rank - calls[0].rank, pairs))
    return site


def taken_by(filtered: Sequence[Call], site: JoinedSite) -> int:
    """The copies of the alternatives to a site that filtered records at its position call."""
    rivals = [call for call in filtered if any(_are_alternatives(call, c) for c in site.calls)]
    return sum(copies for change, copies in _carried(rivals).items() if change not in site.changes)


def leave_room(site: JoinedSite, passed: list[Call]) -> None:
    """Keep a site's dosage off the haplotypes that unphased records, at another position, need."""
    offset = passed[0].position - site.position
    needed = sum(
        copies
        for theirs, copies in _carried(passed).items()
        if any(
            ours.excludes(theirs, offset) if offset > 0 else theirs.excludes(ours, -offset)
            for ours in site.changes
        )
    )
    site.map = site.map._replace(taken=max(site.map.taken, needed))


def attach(site: JoinedSite, deletion: JoinedSite) -> bool:
    """Add a record that has only REF and "*" to the deletion's site, if their calls agree."""
    call, first = site.calls[0], deletion.calls[0]
    deleting, star = deletion.deleting(site.position), star_number(call) or 0
    numbers = [star * (allele in deleting) for allele in range(len(deletion.changes) + 2)]
    agree = tuple(sorted(numbers[allele] for allele in deletion.genotype)) == call.genotype.alleles
    if agree := agree and len(site.calls) == 1 and site.called and deletion.called:
        offsets = call.rank - first.rank, call.position - first.position
        deletion.map.records.append(RecordMap(*offsets, call.alleles.text, numbers))
    return agree


def _are_alternatives(first: Call, second: Call) -> bool:
    """A SNP and an indel after it may share a haplotype, unless they were split from one record.

    Splitting keeps each ALT in its own slots of GT. Callers sort GT, so that theirs share the last.
    """
    ours, theirs = carried_changes(first).values(), carried_changes(second).values()
    if any(change.start == change.end for change in (*ours, *theirs)):
        return False
    if any(a.overlaps(b) for a in ours for b in theirs) or not ours or not theirs:
        return True
    return _alt_slots(first).isdisjoint(_alt_slots(second))


def _alt_slots(call: Call) -> set[int]:
    changes = carried_changes(call)
    return {slot for slot, allele in enumerate(call.genotype.written) if allele in changes}


def _carried(calls: list[Call]) -> dict[Change, int]:
    """The copies of each change. One that two records repeat counts once."""
    copies: Counter[Change] = Counter()
    for call in calls:
        changes = carried_changes(call)
        copies |= Counter(changes[allele] for allele in call.genotype.alleles if allele in changes)
    return dict(copies)


def _with_listed(calls: list[Call], carried: dict[Change, int]) -> dict[Change, int]:
    """A diploid call names at most two alleles, so the reads may show any that is listed."""
    listed = (change for call in calls for change in parse_changes(call.alleles.text).values())
    changes = {change: 0 for change in listed if not change.fault} | carried
    return changes if len(changes) < limits.MAX_ALLELES - 1 else carried


def _fault(site: JoinedSite) -> str:
    if fault := next((change.fault for change in site.changes if change.fault), ""):
        return fault
    if site.ref.strip("ACGT") or not site.ref:
        return "base other than A, C, G or T"
    return "" if all(site.ref.startswith(change.ref) for change in site.changes) else CONTRADICTION


def _stated_stars(calls: list[Call]) -> int:
    """The copies of "*" that stand for an earlier deletion, and not for an ALT at this position."""
    taken = {slot for call in calls for slot in _alt_slots(call)}
    counts = []
    for call in calls:
        star = star_number(call)
        slots = {slot for slot, allele in enumerate(call.genotype.written) if allele == star}
        counts.append(len(slots - taken if carried_changes(call) else slots))
    return max(counts)


def _deleted_copies(site: JoinedSite, earlier: Sequence[JoinedSite]) -> int:
    """How many haplotypes earlier sites delete here. An indel may directly follow a deletion."""
    copies = 0
    for other in earlier:
        offset = site.position - other.position
        for change, count in other.changes.items():
            if change.deletes(offset) and (other.called or not site.called):
                after = all(not change.overlaps(own, offset) for own in site.changes)
                copies += 0 if after and site.changes else count
    return copies


def _map_records(site: JoinedSite, stars: int) -> bool:
    """With this many copies of "*", find how each record spells the alleles that it lacks.

    Tools write them as REF, as missing or as "*". The right way gives back the record's own call.
    """
    site.star, records = stars or None, []
    for call in site.calls:
        spellings = [star] if (star := star_number(call)) else []
        ways = product([0, MISSING, *spellings], [*spellings, 0, MISSING])
        for record in (_record_map(site, call, *way) for way in ways):
            if tuple(sorted(record.numbers[a] for a in site.genotype)) == call.genotype.alleles:
                records.append(record)
                break
        else:
            return False
    site.map.records.extend(records)
    return True


def _record_map(site: JoinedSite, call: Call, for_others: int, for_star: int) -> RecordMap:
    listed = parse_changes(call.alleles.text)
    own = carried_changes(call) if site.called else listed | carried_changes(call)
    by_change = {change: number for number, change in own.items()}
    numbers = [0, *(by_change.get(change, for_others) for change in site.changes)]
    numbers += [for_star] * (site.star is not None)
    return RecordMap(call.rank - site.calls[0].rank, 0, call.alleles.text, numbers)


def _conflicting_pairs(
    earlier: JoinedSite, site: JoinedSite, stars_agree: bool
) -> list[tuple[int, int]]:
    offset = site.position - earlier.position
    changes = product(enumerate(earlier.changes, 1), enumerate(site.changes, 1))
    pairs = [(a, b) for (a, ours), (b, theirs) in changes if ours.excludes(theirs, offset)]
    if site.star and stars_agree:
        # A record that writes "*" must have it on just the deleted haplotypes.
        deleting, star = earlier.deleting(site.position), len(site.changes) + 1
        pairs += product(deleting, range(star))
        if sum(allele in deleting for allele in earlier.genotype) == site.star:
            pairs += [(allele, star) for allele in set(earlier.genotype) - set(deleting)]
    return sorted(set(pairs))


def _of_two_alleles(call: Call, key: str, allele: int) -> str:
    """A Number=G field's values for the genotypes of REF and one ALT (VCF 4.3, section 1.6.2)."""
    values, ploidy = call.field(key).split(","), len(call.genotype.alleles)
    if allele <= 0 or len(values) != comb(ploidy + call.alleles.listed - 1, ploidy):
        return "."
    terms = [comb(allele + copy, copy + 1) for copy in range(ploidy)]
    return ",".join(values[sum(terms[ploidy - dosage :])] for dosage in range(ploidy + 1))
