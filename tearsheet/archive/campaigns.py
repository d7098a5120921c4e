"""Media plans that are kept, checked as editions arrive, and reviewed. A campaign is given by its name or its id."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.archive.base import Base
from tearsheet.arguments import FileName, as_paths
from tearsheet.index.store.tables.campaigns import drop_campaign
from tearsheet.index.store.tables.pages import NotInArchive

if TYPE_CHECKING:
    from tearsheet.engine.campaigns.checks import Campaign
    from tearsheet.engine.campaigns.reviews import ReviewedOutcome
    from tearsheet.engine.hits.hit import Hit

Artwork = FileName | Iterable[FileName] | Mapping[str, FileName]


class CampaignsMixin(Base):
    def campaigns(self) -> list[Campaign]:
        """Return the campaigns in order of name, each as its last check left it."""
        from tearsheet.engine.campaigns.checks import list_campaigns

        return list_campaigns(self._store)

    def campaign(self, campaign: int | str) -> Campaign:
        from tearsheet.engine.campaigns.checks import list_campaigns

        with self._store.snapshot():
            return list_campaigns(self._store, self._campaign_id(campaign))[0]

    def add_campaign(
        self, name: str, plan: FileName, *, artwork: Artwork | None = None, day_first: bool | None = None
    ) -> Campaign:
        """Keep a copy of a table of bookings and of its pictures. `check_campaign` then searches for them.

        Without `artwork`, the pictures are read from where the plan names them. With it, only those files are read:
        a list is matched to the plan's adverts by file name, and a mapping gives the file for each advert.
        """
        from tearsheet.engine.campaigns import plans

        return self.campaign(plans.add(self._store, name, Path(plan), _as_artwork(artwork), day_first))

    def edit_campaign(
        self,
        campaign: int | str,
        *,
        name: str | None = None,
        plan: FileName | None = None,
        artwork: Artwork | None = None,
        day_first: bool | None = None,
    ) -> Campaign:
        """Rename it, replace its plan, or add or replace artwork. Hits of artwork that is unchanged are kept."""
        from tearsheet.engine.campaigns import plans

        with self._store.transaction():
            key = self._campaign_id(campaign)
            plans.update(self._store, key, name, Path(plan) if plan else None, _as_artwork(artwork), day_first)
        return self.campaign(key)

    def remove_campaign(self, campaign: int | str) -> None:
        """Delete a campaign, with its plan, artwork and decisions."""
        with self._store.transaction() as db:
            drop_campaign(db, self._campaign_id(campaign))

    def check_campaign(
        self, campaign: int | str, *, again: bool = False, progress: Callable[[int, int], object] | None = None
    ) -> Campaign:
        """Search the pages that are new since its last check, or all of them `again`, and judge its bookings.

        `progress` is given the adverts done and their number.
        """
        from tearsheet.engine.campaigns.checks import check

        key = self._campaign_id(campaign)
        check(self._store, key, again, self._shards, progress or (lambda done, total: None))
        return self.campaign(key)

    def campaign_outcomes(self, campaign: int | str) -> list[ReviewedOutcome]:
        """Return a campaign's outcomes, as `audit` would, from the kept hits.

        Nothing is searched, so new pages count as lacking.
        """
        from tearsheet.engine.campaigns.checks import outcomes

        with self._store.snapshot():
            return outcomes(self._store, self._campaign_id(campaign))

    def campaign_hit(self, campaign: int | str, outcome: ReviewedOutcome) -> Hit:
        """Find an outcome's hit again, in the form that `write_hits` can draw."""
        from tearsheet.engine.campaigns.checks import drawable_hit

        return drawable_hit(self._store, self._campaign_id(campaign), outcome, self._shards)

    def review(
        self, campaign: int | str, key: str, decision: str | None, *, note: str | None = None
    ) -> ReviewedOutcome:
        """Record that the outcome with this key is `accepted` or `rejected`, or with None, neither."""
        from tearsheet.engine.campaigns.checks import summarise
        from tearsheet.engine.campaigns.reviews import decide

        with self._store.transaction():
            number = self._campaign_id(campaign)
            decide(self._store, number, self._outcome(number, key), decision, note)
            summarise(self._store, number)
            return self._outcome(number, key)

    def write_campaign(
        self,
        campaign: int | str,
        *,
        pdf: FileName | None = None,
        csv: FileName | None = None,
        zip: FileName | None = None,
    ) -> None:
        """Write its outcomes and decisions as one PDF, a spreadsheet, or a ZIP with a PDF for each order number."""
        from tearsheet.engine.campaigns.checks import drawable_outcomes
        from tearsheet.engine.report import campaign as report

        kept = self.campaign(campaign)
        if pdf or zip:
            outcomes = drawable_outcomes(self._store, kept.campaign, self._shards)
        else:
            outcomes = self.campaign_outcomes(kept.campaign)
        if csv:
            report.write_campaign_csv(outcomes, Path(csv))
        if pdf:
            report.write_campaign_pdf(kept.name, outcomes, Path(pdf))
        if zip:
            report.write_campaign_zip(kept.name, outcomes, Path(zip))

    def _campaign_id(self, campaign: int | str) -> int:
        from tearsheet.engine.campaigns.plans import find

        return find(self._store, campaign)

    def _outcome(self, campaign: int, key: str) -> ReviewedOutcome:
        for outcome in self.campaign_outcomes(campaign):
            if outcome.key == key:
                return outcome
        raise NotInArchive(f"The campaign has no outcome {key[:40]!r}. It may have been checked again since.")


def _as_artwork(artwork: Artwork | None) -> list[Path] | dict[str, Path] | None:
    if isinstance(artwork, Mapping):
        return {advert: Path(file) for advert, file in artwork.items()}
    return None if artwork is None else as_paths(artwork)
