"""Reads a PTX module of one kernel into basic blocks."""

import re
from dataclasses import dataclass, field


class PtxError(Exception):
    pass


def width(type_name):
    """A type's size in bits. A predicate is kept in a word."""
    return 32 if type_name == "pred" else int(type_name[1:])


def aligned(offset, alignment):
    return -(-offset // alignment) * alignment


@dataclass
class Instruction:
    line: int
    opcode: str
    operands: list
    guard: str = ""  # "%p1" or "!%p1"

    @property
    def name(self):
        return self.opcode.split(".")[0]

    @property
    def writes_first(self):
        return self.name not in ("st", "red", "bra", "brx", "ret", "exit", "membar", "bar") or self.opcode.startswith("bar.red")

    @property
    def written(self):
        return registers_in(self.operands[:1]) if self.writes_first else []

    @property
    def read(self):
        """A guarded instruction also reads what it may leave unchanged."""
        return registers_in([self.guard] + self.operands[self.writes_first and not self.guard:])


def registers_in(operands):
    return re.findall(r"%[a-z]+\d+\b", " ".join(operands))


@dataclass(eq=False)
class Block:
    line: int
    body: list = field(default_factory=list)
    exit: Instruction = None
    next: "Block" = None
    targets: list = field(default_factory=list)

    @property
    def instructions(self):
        return self.body + ([self.exit] if self.exit else [])

    @property
    def successors(self):
        return self.targets + ([self.next] if self.next else [])


class Kernel:
    def __init__(self, text):
        self.name = self.version = self.target = None
        self.max_threads = 0
        self.register_files = {}  # "%r" -> (type, count)
        self.symbols = {}  # name -> (space, offset)
        self.sizes = {"param": 0, "shared": 0, "local": 0}
        self.parameters = []
        self.dynamic_shared = {}  # name -> alignment
        self.blocks = [Block(1)]
        self._labels, self._tables, self._last_label = {}, {}, None
        for number, line in enumerate(text.splitlines(), 1):
            for statement in filter(None, map(str.strip, line.split("//")[0].split(";"))):
                try:
                    self._read(number, statement)
                except PtxError as error:
                    raise PtxError(f"line {number}: {error}") from None
        if None in (self.name, self.version, self.target):
            raise PtxError("the module needs .version, .target and .entry")
        self.dynamic_shared_start = aligned(self.sizes["shared"], max(self.dynamic_shared.values(), default=1))
        self.symbols.update({name: ("shared", self.dynamic_shared_start) for name in self.dynamic_shared})
        self._link()

    def register_type(self, register):
        match = re.fullmatch(r"(%[a-z]+)(\d+)", register)
        type_name, count = self.register_files.get(match[1], (None, 0)) if match else (None, 0)
        if not match or int(match[2]) >= count:
            raise PtxError(f"{register} is not a declared register")
        return type_name

    def _read(self, line, text):
        if text in ("{", "}", ")", ".address_size 64") or re.match(r"\.(loc|file|minnctapersm|pragma)\b", text):
            pass
        elif match := re.fullmatch(r"\.version (\d+)\.(\d)", text):
            self.version = int(match[1] + match[2])
        elif match := re.fullmatch(r"\.target sm_(\d+)(, debug)?", text):
            self.target = int(match[1])
        elif (match := re.fullmatch(r"\.visible \.entry (\w+)\(", text)) and not self.name:
            self.name = match[1]
        elif match := re.fullmatch(r"\.maxntid (\d+), 1, 1", text):
            self.max_threads = int(match[1])
        elif match := re.fullmatch(r"\.reg\s+\.(pred|b16|b32|b64|f32|f64)\s+(%[a-z]+)<(\d+)>", text):
            self.register_files[match[2]] = (match[1], int(match[3]))
        elif match := re.fullmatch(r"\.extern \.shared \.align (\d+) \.b8 (\w+)\[\]", text):
            self.dynamic_shared[match[2]] = int(match[1])
        elif match := re.fullmatch(r"\.(param|shared|local)\s+(?:\.align (\d+)\s+)?\.([bsuf]\d+)\s+(\w+)(?:\[(\d+)\])?,?", text):
            self._declare(*match.groups())
        elif match := re.fullmatch(r"(\w+):", text):
            self._start_block(line)
            self._labels[match[1]], self._last_label = self.blocks[-1], match[1]
        elif match := re.fullmatch(r"\.branchtargets (.*)", text):
            self._tables[self._last_label] = match[1].split(", ")
        elif match := re.fullmatch(r"(?:@(!?%\w+)\s+)?([a-z][\w.]*)\s*(.*)", text):
            operands = [operand.strip() for operand in re.findall(r"\s*\{[^}]*\}|[^,]+", match[3])]
            self._append(Instruction(line, match[2], operands, match[1] or ""))
        else:
            raise PtxError(f"unknown statement: {text}")

    def _declare(self, space, alignment, type_name, name, count):
        element = width(type_name) // 8
        offset, size = aligned(self.sizes[space], int(alignment or element)), element * int(count or 1)
        self.symbols[name], self.sizes[space] = (space, offset), offset + size
        if space == "param":
            self.parameters.append((offset, size))

    def _start_block(self, line):
        if self.blocks[-1].instructions:
            self.blocks.append(Block(line))

    def _append(self, instruction):
        block = self.blocks[-1]
        if instruction.opcode.startswith("bar.red"):
            # The vote ends one block, and its result starts the next.
            if len(instruction.operands) != 3:
                raise PtxError("only a barrier of the whole group is supported")
            block.exit = Instruction(instruction.line, "bar.vote", instruction.operands[1:], instruction.guard)
            self._start_block(instruction.line)
            self.blocks[-1].body.append(Instruction(instruction.line, instruction.opcode, instruction.operands[:1]))
        elif instruction.name in ("bra", "brx", "ret", "exit") or instruction.opcode == "bar.sync":
            block.exit = instruction
            self._start_block(instruction.line + 1)
        else:
            block.body.append(instruction)

    def _link(self):
        """The last block is empty, and ends the kernel."""
        self._start_block(self.blocks[-1].line)
        for block, following in zip(self.blocks, self.blocks[1:]):
            name = block.exit.name if block.exit else None
            try:
                if name == "bra":
                    block.targets = [self._labels[block.exit.operands[0]]]
                elif name == "brx":
                    block.targets = [self._labels[label] for label in self._tables[block.exit.operands[1]]]
                elif name in ("ret", "exit"):
                    block.targets = [self.blocks[-1]]
            except KeyError as label:
                raise PtxError(f"line {block.exit.line}: unknown label {label}") from None
            if not block.targets or block.exit.guard:
                block.next = following
