"""The rules that a datastream must meet whatever the TIFF fields say: the note's, and T.81 annex B's."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from jpegchip.driver import markers
from jpegchip.driver.markers import Bytes, Frame, HuffmanTable, Marker, MarkerError, QuantTable, Scan
from jpegchip.host.conformance.rules import Breach, Rule
from jpegchip.host.jpeg import rules
from jpegchip.host.jpeg.rules import ColourMarkers, Table, TableKey, Tables

_NOISE_CODES = markers.APP_CODES | {markers.COM}
_TABLES_AND_MISCELLANEOUS = _NOISE_CODES | {markers.DQT, markers.DHT, markers.DAC, markers.DRI}
_ONLY_IN_TIFF = {
    *(Rule.PROCESS_ALLOWED, Rule.NO_DNL, Rule.COMPONENT_ORDER, Rule.DAC_ARITHMETIC_ONLY),
    *(Rule.NOISE_MARKERS, Rule.ARITHMETIC_CODING, Rule.SUBSET_BASELINE, Rule.SUBSET_SINGLE_SCAN),
}
_MOST_PROGRESSIVE_COMPONENTS = 4


@dataclass
class Contents:
    """What a datastream was seen to hold, and the rules it breaks."""

    breaches: list[Breach] = field(default_factory=list)
    tables: dict[TableKey, Table] = field(default_factory=dict)
    frame: Frame | None = None
    frame_offset: int = 0
    scans: list[tuple[tuple[int, ...], int]] = field(default_factory=list)  # components, restart interval
    colour: ColourMarkers = field(default_factory=ColourMarkers)
    dac_offset: int | None = None


def examine_tables(data: Bytes) -> Contents:
    """Examines the value of JPEGTables."""
    examiner = _Examiner(data, {})
    contents = examiner.contents
    for marker in examiner.walk():
        if marker.code not in _TABLES_AND_MISCELLANEOUS:
            examiner.note(Rule.JPEGTABLES_DATASTREAM, f"a {marker.name} marker is not allowed", marker)
            break
        if marker.code in (markers.DAC, markers.DRI):
            examiner.note(Rule.JPEGTABLES_NO_OPS, f"a {marker.name} marker has no effect", marker)
        examiner.miscellaneous(marker)
    framing = (Rule.SOI_FIRST, Rule.EOI_LAST, Rule.MARKER_SYNTAX)
    contents.breaches = [
        Breach(Rule.JPEGTABLES_DATASTREAM if rule in framing else rule, f"in JPEGTables, {message}", offset)
        for rule, message, offset in contents.breaches
    ]
    return contents


def examine_segment(data: Bytes, shared: Tables) -> Contents:
    """Examines a strip or tile, given the tables of JPEGTables. Entropy-coded data is not decoded."""
    return _Examiner(data, shared).image()


def examine_file(data: Bytes) -> Contents:
    """Examines a datastream that stands alone, by T.81's rules only. Entropy-coded data is not decoded."""
    contents = _FileExaminer(data, {}).image()
    contents.breaches = [breach for breach in contents.breaches if breach.rule not in _ONLY_IN_TIFF]
    return contents


class _Examiner:
    """The state of one pass over one datastream, which goes on past every breach that it can."""

    _undefined = "neither the segment nor JPEGTables defines"

    def __init__(self, data: Bytes, shared: Tables) -> None:
        self.contents = Contents()
        self._data = data
        self._shared = shared
        self._restart_interval = 0
        self._parsed_all = True
        self._before_scans = True

    def image(self) -> Contents:
        for marker in self.walk():
            self.image_marker(marker)
        self.finish()
        return self.contents

    def note(self, rule: Rule, message: str, place: Marker | int) -> None:
        offset = place.offset if isinstance(place, Marker) else place
        self.contents.breaches.append(Breach(rule, message, offset))

    def _malformed(self, error: MarkerError) -> None:
        self.note(Rule.MARKER_SYNTAX, error.cause, error.offset)
        self._parsed_all = False

    def walk(self) -> Iterator[Marker]:
        """Yields the markers between SOI and EOI, and judges those two."""
        size = len(self._data)
        if self._data[:2] != markers.SOI_BYTES:
            self.note(Rule.SOI_FIRST, "the datastream does not begin with SOI", 0)
        try:
            for number, marker in enumerate(markers.walk(self._data)):
                if marker.stray and number:
                    self.note(Rule.MARKER_SYNTAX, f"{marker.stray} stray bytes precede {marker.name}", marker)
                if marker.code == markers.EOI:
                    if extra := size - marker.end:
                        follow = "byte follows" if extra == 1 else "bytes follow"
                        self.note(Rule.EOI_LAST, f"{extra} {follow} EOI", marker.end)
                    return
                if number or marker.code != markers.SOI:
                    yield marker
        except MarkerError as error:
            self._malformed(error)
        else:
            self.note(Rule.EOI_LAST, "the datastream does not end with EOI", size)

    def miscellaneous(self, marker: Marker) -> None:
        data = self._data
        try:
            if marker.code in (markers.DQT, markers.DHT):
                for key, table in rules.tables_in(data, marker):
                    self._define(key, table, marker)
            elif marker.code == markers.DRI:
                self._restart_interval = markers.word(data, marker)
            elif marker.code == markers.DAC:
                self.contents.dac_offset = marker.offset
            else:
                self.note(Rule.NOISE_MARKERS, f"a {marker.name} marker is present", marker)
                if self._before_scans:
                    self.contents.colour.take(data, marker)
        except MarkerError as error:
            self._malformed(error)

    def _define(self, key: TableKey, table: Table, marker: Marker) -> None:
        name = rules.table_name(key)
        if isinstance(table, QuantTable) and not all(table.values):
            self.note(Rule.TABLE_VALUES, f"{name} has a step of 0", marker)
        elif isinstance(table, HuffmanTable) and rules.spare_codes(table) <= 0:
            self.note(Rule.TABLE_VALUES, f"{name} has more codes than its lengths allow", marker)
        if key in self._shared:
            values = "the same values" if self._shared[key] == table else "other values"
            self.note(Rule.TABLE_REDEFINED, f"{name} of JPEGTables is redefined, with {values}", marker)
        self.contents.tables[key] = table

    def image_marker(self, marker: Marker) -> None:
        if self.contents.frame and self.contents.frame.hierarchical:
            return  # its further frames and EXP markers are all one breach
        try:
            if marker.code in _TABLES_AND_MISCELLANEOUS:
                self.miscellaneous(marker)
            elif marker.code in markers.SOF_CODES or marker.code == markers.DHP:
                self._frame(marker)
            elif marker.code == markers.SOS:
                self._scan(marker)
            elif marker.code == markers.DNL:
                self.note(Rule.NO_DNL, "a DNL marker is present", marker)
            elif marker.code in markers.RST_CODES:
                self.note(Rule.RESTART_MARKERS, f"{marker.name} stands outside a scan", marker)
            else:
                self.note(Rule.MARKER_ALLOWED, f"the marker {marker.name} is not allowed here", marker)
        except MarkerError as error:
            self._malformed(error)

    def _frame(self, marker: Marker) -> None:
        if self.contents.frame:
            self.note(Rule.SINGLE_FRAME, "the datastream has a second frame header", marker)
            return
        frame = self.contents.frame = Frame.parse(self._data, marker)
        self.contents.frame_offset = marker.offset
        process = f"the process is {frame.process} ({frame.name})"
        if frame.progressive or frame.hierarchical:
            self.note(Rule.PROCESS_ALLOWED, process, marker)
        elif frame.code != markers.SOF0:
            self.note(Rule.SUBSET_BASELINE, f"{process}, not baseline", marker)
        if frame.arithmetic:
            self.note(Rule.ARITHMETIC_CODING, "arithmetic coding is discouraged for interchange", marker)
        if not rules.precision_legal(frame) and frame.code != markers.DHP:
            self.note(Rule.PRECISION_ALLOWED, f"{frame.name} cannot have precision {frame.precision}", marker)
        if not rules.ids_distinct(frame):
            ids = [component.id for component in frame.components]
            self.note(Rule.COMPONENT_IDS_DISTINCT, f"the component ids are {ids}", marker)

    def _scan(self, marker: Marker) -> None:
        frame, self._before_scans = self.contents.frame, False
        if frame is None:
            if self._parsed_all:
                self.note(Rule.SINGLE_FRAME, "a scan comes before any frame header", marker)
            self._parsed_all = False
        elif self._judges_scans(frame):
            self._judge_scan(frame, marker)

    def _judges_scans(self, frame: Frame) -> bool:
        return not frame.progressive  # the process itself is the breach

    def _judge_scan(self, frame: Frame, marker: Marker) -> None:
        scan = Scan.parse(self._data, marker)
        try:
            indices = scan.indices(frame)
        except MarkerError as error:
            self.note(Rule.SCAN_COMPONENTS, error.cause, marker)
            self._parsed_all = False
            return
        self.contents.scans.append((indices, self._restart_interval))
        if (blocks := rules.units_in_mcu(frame, indices)) > rules.MAX_UNITS_IN_MCU:
            self.note(Rule.MCU_SIZE, f"an interleaved MCU has {blocks} blocks, above 10", marker)
        if not rules.parameters_legal(frame, scan):
            values = f"Ss={scan.ss}, Se={scan.se}, Ah={scan.ah}, Al={scan.al}"
            self.note(Rule.SCAN_PARAMETERS, f"a scan of {frame.name} cannot have {values}", marker)
        self._tables_in_use(frame, scan, indices, marker)
        self._restarts(frame, indices, marker)

    def _tables_in_use(self, frame: Frame, scan: Scan, indices: tuple[int, ...], marker: Marker) -> None:
        needed = set(rules.tables_needed(frame, scan, indices))
        for key in sorted(needed, key=lambda key: (rules.KIND_NAMES[key[0]], key)):
            name, table = rules.table_name(key), self.contents.tables.get(key) or self._shared.get(key)
            if table is None:
                self.note(Rule.TABLE_MISSING, f"{self._undefined} {name}", marker)
            elif rules.too_wide(table, frame):
                self.note(Rule.TABLE_VALUES, f"{name} has 16-bit steps for 8-bit samples", marker)
            elif isinstance(table, HuffmanTable) and frame.code == markers.SOF0 and table.slot > 1:
                self.note(Rule.BASELINE_TABLES, f"SOF0 uses {name}, which needs SOF1", marker)

    def _restarts(self, frame: Frame, indices: tuple[int, ...], marker: Marker) -> None:
        data, interval = self._data, self._restart_interval
        offsets = markers.restart_offsets(data, marker.end, markers.entropy_end(data, marker.end))
        if not interval:
            if offsets:
                self.note(Rule.RESTART_MARKERS, "a scan has RSTn markers but no restart interval", offsets[0])
            return
        rows, columns = frame.scan_grid(indices)
        expected = markers.ceil_div(rows * columns, interval) - 1
        wrong = next((at for n, at in enumerate(offsets) if data[at + 1] != markers.RST0 + n % 8), None)
        if wrong is not None:
            self.note(Rule.RESTART_MARKERS, "an RSTn marker is out of sequence", wrong)
        elif frame.height and len(offsets) != expected:
            self.note(Rule.RESTART_MARKERS, f"a scan has {len(offsets)} RSTn markers, not {expected}", marker)
        elif frame.lossless and interval % columns:
            self.note(Rule.RESTART_MARKERS, f"the interval {interval} is not whole rows of {columns}", marker)

    def finish(self) -> None:
        """Judges what only the whole datastream shows."""
        contents, frame = self.contents, self.contents.frame
        if frame is None:
            if self._parsed_all:
                self.note(Rule.SINGLE_FRAME, "the datastream has no frame header", 0)
            return
        if contents.dac_offset is not None and not frame.arithmetic:
            message = f"a DAC marker is present with {frame.name}"
            self.note(Rule.DAC_ARITHMETIC_ONLY, message, contents.dac_offset)
        if frame.progressive or frame.hierarchical or not self._parsed_all:
            return
        order, place = [index for indices, _ in contents.scans for index in indices], contents.frame_offset
        if sorted(order) != list(range(len(frame.components))):
            message = f"the scans hold components {order} of a frame of {len(frame.components)}"
            self.note(Rule.SCAN_COMPONENTS, message if order else "there is no scan", place)
        elif order != sorted(order):
            self.note(Rule.COMPONENT_ORDER, f"the scans hold components in the order {order}", place)
        if len(contents.scans) > 1:
            self.note(Rule.SUBSET_SINGLE_SCAN, f"there are {len(contents.scans)} scans", place)


class _FileExaminer(_Examiner):
    """Also judges what T.81 allows and the note does not: progressive scans, and DNL."""

    _undefined = "the file does not define"
    _previous: int | None = None  # the code of the latest marker

    def image_marker(self, marker: Marker) -> None:
        frame, after_first_scan = self.contents.frame, self._previous == markers.SOS
        after_first_scan &= len(self.contents.scans) == 1
        if marker.code == markers.DNL and not after_first_scan and not (frame and frame.hierarchical):
            self.note(Rule.MARKER_ALLOWED, "DNL may only end the first scan", marker)
        self._previous = marker.code
        super().image_marker(marker)

    def _judges_scans(self, frame: Frame) -> bool:
        return True

    def _judge_scan(self, frame: Frame, marker: Marker) -> None:
        scans = self.contents.scans
        before = len(scans)
        super()._judge_scan(frame, marker)
        for indices, _ in scans[before:]:
            if list(indices) != sorted(indices):
                message = f"a scan holds components in the order {list(indices)}, which is not the frame's"
                self.note(Rule.SCAN_COMPONENTS, message, marker)

    def finish(self) -> None:
        frame = self.contents.frame
        if frame and frame.progressive and (count := len(frame.components)) > _MOST_PROGRESSIVE_COMPONENTS:
            message = f"a progressive frame has {count} components, above {_MOST_PROGRESSIVE_COMPONENTS}"
            self.note(Rule.COMPONENT_COUNT, message, self.contents.frame_offset)
        super().finish()
