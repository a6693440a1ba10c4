"""Walking a RESO Web API in order of modification, past whatever cuts its results short."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import httpx

from mansard.schemas.errors import MansardError
from mansard.warehouse.database import now
from mansard.warehouse.intake.feeds.queries import Form
from mansard.warehouse.intake.feeds.session import Record, Session, Unanswered
from mansard.warehouse.intake.feeds.vendors import KEY, Vendor
from mansard.warehouse.intake.reading.values.dates import parse_date

BEGINNING = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)
# A new query repeats the records of the last second or two. This is the most that is worth it.
_MAX_SHARE_REPEATED = 0.05
# So many records in order show that an unknown server obeys $orderby.
_PROOF_OF_ORDER = 200


@dataclass(frozen=True)
class Page:
    """New records. Once they are loaded, the feed is complete up to `watermark`."""

    records: list[Record]
    watermark: datetime
    share_done: float


@dataclass
class _Result:
    """What came of one query and its links."""

    newest: datetime
    n_records: int = 0
    has_news: bool = False
    refusal: Unanswered | None = None


class Walk:
    """Everything that meets the `conditions` and was modified after `since`, less the overlap.

    A server may end a result early, with an error or without a word. So the query is repeated from
    just before the newest record, until that brings nothing new. Records that tie are paged by
    position, and where that ends too, by key.

    `unsettled` has the stamp of each record that came before a page that was cut by position. If
    one changed meanwhile, it moved another past the cut, and the watermark goes back to its stamp.
    A walk that resumes a broken one takes these over.
    """

    def __init__(
        self,
        session: Session,
        vendor: Vendor,
        conditions: Sequence[str],
        since: datetime,
        unsettled: Mapping[str, datetime],
    ) -> None:
        self._session, self._vendor, self._conditions = session, vendor, conditions
        self._since = self._newest = since
        # What changes during the pull may be missed, and must be asked for again.
        self._began = self._ceiling = now()
        self._oldest: datetime | None = None
        self._is_ordered = True
        self._delivered: set[tuple[str, datetime]] = set()
        self.unsettled = dict(unsettled)
        self._since_cut: dict[str, datetime] = {}
        self._previous = BEGINNING

    def pages(self, forms: Sequence[Form]) -> Iterator[Page]:
        """The pages, by the first form that the server takes."""
        for form in forms:
            try:
                yield from self._pages(form)
                return
            except Unanswered as error:
                is_unlicensed = error.status == 403 and form.is_cursor
                if self._oldest or form is forms[-1] or not (error.is_refusal or is_unlicensed):
                    raise

    def _pages(self, form: Form) -> Iterator[Page]:
        overlap = timedelta(minutes=self._session.source.overlap_minutes)
        start = origin = max(self._since - overlap, BEGINNING).replace(microsecond=0)
        skip = longest = 0
        while True:
            result = yield from self._follow(form, start, skip)
            if form.is_cursor and not result.refusal:
                self._ceiling = self._began
                yield self._page([])
                return
            if self._is_ordered and _just_before(result.newest) > start:
                start, skip = _just_before(result.newest), 0
            elif not self._is_ordered and start > origin:
                # Its first pages were in order by chance, so asking by time has left records out.
                start, skip = origin, 0
                self._delivered.clear()
            elif result.refusal and (form.is_cursor or not self._is_ordered or not self._oldest):
                raise result.refusal
            elif not (result.refusal or result.has_news or skip) and result.n_records < longest:
                return
            elif not result.refusal and result.n_records and (result.has_news or not skip):
                skip += result.n_records
            else:
                is_cut = bool(result.n_records) or skip >= form.size
                if not (self._is_ordered and (is_cut or result.refusal)):
                    return
                is_whole = yield from self._by_key(form, start)
                if result.refusal and not is_whole and (is_cut or not skip):
                    raise MansardError(
                        f"{result.refusal} It gives no more of the records stamped around "
                        f"{_literal(start)}. Split the feed in several sources, by filter."
                    )
                start, skip = start + 2 * _SECOND, 0
            longest = max(longest, result.n_records)
            self._delivered = {each for each in self._delivered if each[1] > start}

    def _follow(self, form: Form, start: datetime, skip: int) -> Generator[Page, None, _Result]:
        stamp, result = self._vendor.stamp, _Result(start)
        conditions = [*self._conditions, f"{stamp} gt {_literal(start)}"]
        url: httpx.URL | None = form.url(conditions, stamp, skip)
        visited: set[httpx.URL] = set()
        if not skip:
            self._since_cut, self._previous = {}, BEGINNING
        while url is not None:
            if url in visited:
                raise MansardError(f"{self._session.name}: the server's next links go in a circle.")
            visited.add(url)
            try:
                records, url = self._session.page(url, form.size)
            except Unanswered as error:
                if not error.is_refusal:
                    raise
                result.refusal = error
                break
            moments = [self._moment(each) for each in records]
            if records and not form.is_cursor:
                for key, moment in self._since_cut.items():
                    self.unsettled.setdefault(key, moment)
                self._since_cut = dict(zip((str(r[KEY]) for r in records), moments, strict=True))
            result.n_records += len(records)
            result.newest = max([result.newest, *moments])
            if fresh := self._fresh(records, moments):
                self._judge_order(fresh)
                result.has_news = True
                yield self._page(fresh)
            # Asking by time is quicker than by a deep offset, and a change shifts no page.
            is_trusted = self._vendor.keeps_order or len(records) >= _PROOF_OF_ORDER
            if is_trusted and self._is_ordered and not form.is_cursor:
                again = _just_before(result.newest)
                n_repeated = sum(moment > again for moment in moments)
                if again > start and n_repeated <= _MAX_SHARE_REPEATED * len(moments):
                    break
        return result

    def _by_key(self, form: Form, start: datetime) -> Generator[Page, None, bool]:
        """The records of the two seconds after `start`. Says whether the server gave them all."""
        stamp, end = self._vendor.stamp, start + 2 * _SECOND
        window = [f"{stamp} gt {_literal(start)}", f"{stamp} le {_literal(end)}"]
        after, asked = "", set[str]()
        while after not in asked:
            asked.add(after)
            try:
                url = form.url([*self._conditions, *window, after], KEY)
                records, _ = self._session.page(url, form.size)
            except Unanswered as error:
                if not error.is_refusal:
                    raise
                break
            if not records:
                return True
            yield self._page(self._fresh(records, [self._moment(each) for each in records]))
            after = "{} gt '{}'".format(KEY, str(records[-1][KEY]).replace("'", "''"))
        return False

    def _fresh(
        self, records: list[Record], moments: list[datetime]
    ) -> list[tuple[Record, datetime]]:
        pairs = zip(records, moments, strict=True)
        fresh = [(r, moment) for r, moment in pairs if (str(r[KEY]), moment) not in self._delivered]
        self._delivered.update((str(record[KEY]), moment) for record, moment in fresh)
        return fresh

    def _judge_order(self, fresh: list[tuple[Record, datetime]]) -> None:
        for _, moment in fresh:
            # A server that ignores the order leaves no point up to which all is known.
            if moment < self._previous:
                self._is_ordered, self._ceiling = False, min(self._ceiling, self._since)
            self._previous = moment

    def _page(self, fresh: list[tuple[Record, datetime]]) -> Page:
        for record, moment in fresh:
            self._newest = max(self._newest, moment)
            if (before := self.unsettled.get(str(record[KEY]), moment)) != moment:
                self._ceiling = min(self._ceiling, before)
        if fresh and not self._oldest:
            self._oldest = fresh[0][1]
        watermark, oldest = min(self._newest, self._ceiling), self._oldest or BEGINNING
        share = (watermark - oldest) / max(self._began - oldest, _SECOND)
        return Page([record for record, _ in fresh], watermark, max(share, 0))

    def _moment(self, record: Record) -> datetime:
        stamp = self._vendor.stamp
        is_keyed = isinstance(record, dict) and record.get(KEY)
        if is_keyed and (moment := parse_date(str(record.get(stamp)))):
            return moment.utc
        raise MansardError(
            f"{self._session.name}: a record lacks {KEY} or {stamp}. Does reso_url end in "
            "/Property, and is vendor right?"
        )


def _just_before(moment: datetime) -> datetime:
    return moment.replace(microsecond=0) - _SECOND


def _literal(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S}Z"
