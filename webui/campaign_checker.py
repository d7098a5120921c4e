"""Keeping campaigns checked while the server runs."""

import time

from werkzeug.exceptions import TooManyRequests

from tearsheet import Archive, Campaign
from tearsheet.webui.jobs import Job, Jobs

# A page that shows a check asks again until it ends, and must see that even while a command keeps adding scans.
REST_SECONDS = 10


class CampaignChecker:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.jobs = Jobs("campaigns", workers=1, kept=1000)

    def start(self, campaign: Campaign, again: bool = False) -> Job:
        """Start a campaign's check. One that is under way may have read the plan before a change, so it is stopped."""
        if job := self.job(campaign):
            job.stop.set()
            self.jobs.forget(job)
        job = Job(f"Checking {campaign.name}", str(campaign.campaign), self._archive.revision)
        return self.jobs.start(
            job, lambda job: self._archive.check_campaign(campaign.campaign, again=again, progress=job.advance)
        )

    def job(self, campaign: Campaign) -> Job | None:
        return self.jobs.get(str(campaign.campaign))

    def follow(self, campaign: Campaign, rest: float = REST_SECONDS) -> None:
        """Have it checked if it is out of date, unless that has just been tried."""
        job = self.job(campaign)
        if campaign.up_to_date or (job and not job.ended):
            return
        if job and job.ended and time.monotonic() - job.ended < rest:
            return
        if not (job and job.error and job.revision == self._archive.revision):
            self.start(campaign)

    def follow_all(self, rest: float = 0) -> None:
        try:
            for campaign in self._archive.campaigns():
                self.follow(campaign, rest)
        except TooManyRequests:
            return  # the others get their turn when they are opened
