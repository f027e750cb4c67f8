"""Translates a PTX file to C++ that runs a warp at a time, compiles it, and prints the library's path."""

import hashlib
import os
import re
import shutil
import struct
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import flow
from instructions import CLASSES, SPECIAL_REGISTERS, Operation, c_type, describe
from ptx import Kernel, PtxError, aligned, width

HOME = Path(__file__).resolve().parent
COMPILER = (
    f"g++ -std=c++20 -O{os.environ.get('CUDASIM_OPTIMIZE', 2)} -march=native "
    "-ftree-vectorize -fvect-cost-model=dynamic -ffp-contract=off -fno-math-errno "
    "-fno-trapping-math -fno-strict-aliasing -fwrapv -shared -fPIC -fvisibility=hidden"
).split()


class RegisterFile:
    """Gives each register a place. Values that die in their block share places, which keeps a warp's state in the cache."""

    def __init__(self, kernel):
        self.kernel, self.size = kernel, 0
        self.lasting, self.temporary, self.free = {}, {}, defaultdict(list)

    def _bytes(self, register):
        return 4 * width(self.kernel.register_type(register))

    def _grow(self, register):
        self.size += self._bytes(register)
        return self.size - self._bytes(register)

    def place(self, register):
        if register in self.temporary:
            return self.temporary[register]
        if register not in self.lasting:
            self.lasting[register] = self._grow(register)
        return self.lasting[register]

    def borrow(self, register):
        if register not in self.temporary:
            free = self.free[self._bytes(register)]
            self.temporary[register] = free.pop() if free else self._grow(register)

    def release(self, register):
        if register in self.temporary:
            self.free[self._bytes(register)].append(self.temporary.pop(register))


class Translator:
    def __init__(self, kernel, fusing):
        self.kernel, self.registers = kernel, RegisterFile(kernel)
        self.functions, self.immediates = {}, {}
        self.blocks = flow.reconvergence_order(kernel.blocks[0])
        self.number = {block: index for index, block in enumerate(self.blocks)}
        self.live = flow.live_registers(self.blocks)
        for block in self.blocks if fusing else []:
            flow.fuse(block, self.live[block])

    def source(self):
        kernel, array = self.kernel, lambda values: "{" + ", ".join(map(str, values)) + "}"
        definitions, entries = zip(*map(self.block, self.blocks))
        offsets, sizes = zip(*kernel.parameters, (0, 0))
        return "\n".join(
            [
                '#include "semantics.h"',
                *(f"static constexpr Immediate<u{bits}> {name}({value}u);" for (bits, value), name in self.immediates.items()),
                *(f"[[gnu::noipa]] static void {name}{text}" for text, name in self.functions.items()),
                '#pragma GCC optimize("O1")',
                *definitions,
                f"static const Block blocks[] = {array(entries)};",
                f"static const int offsets[] = {array(offsets)}, sizes[] = {array(sizes)};",
                "static const char* const classes[] = " + array(f'"{name}"' for name in CLASSES) + ";",
                f'extern "C" [[gnu::visibility("default")]] const Kernel kernel = {{"{kernel.name}", DIGEST, {kernel.version}, '
                f"{kernel.target}, {kernel.max_threads}, {len(kernel.parameters)}, offsets, sizes, {kernel.sizes['param']}, "
                f"{kernel.sizes['shared']}, {kernel.dynamic_shared_start}, {aligned(kernel.sizes['local'], 16)}, "
                f"{self.registers.size}, {len(entries)}, blocks, {len(CLASSES)}, classes}};",
            ]
        )

    def block(self, block):
        """The block's definitions, and its entry in the table of blocks."""
        index, statements, counts = self.number[block], [], Counter()
        for instruction, dying in zip(block.instructions, flow.dying_registers(block, self.live[block])):
            try:
                statement, kind = (self.exit if instruction is block.exit else self.statement)(instruction, self.live[block])
            except PtxError as error:
                raise PtxError(f"line {instruction.line}: {error}") from None
            statements.append(statement)
            counts[kind] += 1
            for register in sorted(dying):
                self.registers.release(register)

        targets = [self.number[target] for target in block.targets]
        following = self.number[block.next] if block.next else targets[0] if targets else -1
        name = block.exit.name if block.exit else None
        kind = "Barrier" if name == "bar" else "Switch" if name == "brx" else "Branch" if targets and block.next else "Jump"
        definition = (
            f"static void run{index}(Warp& w) {{\n    u8* r = w.registers;\n    " + "\n    ".join(statements) + "\n}\n"
            f"static const int cases{index}[] = {{{', '.join(map(str, targets or [0]))}}}, "
            f"counts{index}[] = {{{', '.join(str(counts[name]) for name in CLASSES)}}};"
        )
        uniform = int(bool(block.exit) and block.exit.opcode.endswith(".uni"))
        return definition, (
            f"\n    {{run{index}, Exit::{kind if block.successors else 'Return'}, {uniform}, {following}, {(targets or [0])[0]}, "
            f"cases{index}, {len(targets)}, {block.line}, {len(statements)}, counts{index}}}"
        )

    def exit(self, instruction, _):
        opcode, operands = instruction.opcode, instruction.operands
        if re.fullmatch(r"(bra|ret)(\.uni)?|exit", opcode):
            return f"w.vote = ballot({self.predicate(instruction.guard)});" if instruction.guard else "", "branch"
        if re.fullmatch(r"brx\.idx(\.uni)?", opcode) and not instruction.guard:
            return f"w.selector = (const u32*)({self.operand(operands[0], 'u32')[1]});", "branch"
        if opcode == "bar.sync" and operands == ["0"] and not instruction.guard:
            return "", "barrier"
        if opcode == "bar.vote" and operands[0] == "0" and not instruction.guard:
            return f"w.vote = ballot({self.predicate(operands[1])});", "barrier"
        raise PtxError(f"unsupported form of {opcode}")

    def predicate(self, text):
        return f"w, {self.operand(text.lstrip('!'), 'pred')[1]}, {int(text.startswith('!'))}"

    def statement(self, instruction, live_after):
        operation, operands = describe(instruction.opcode), self.flattened(instruction.operands)
        if instruction.name == "mov" and operands[-1] in SPECIAL_REGISTERS and width(operation.types[0]) == 32:
            operation = Operation(operation.kind, operation.types[:1], SPECIAL_REGISTERS[operands.pop()])
        if len(operands) != len(operation.types) or (instruction.writes_first and not instruction.written):
            raise PtxError(f"wrong operands for {instruction.opcode}")

        outputs = len(instruction.written)

        def resolve(part):
            return [self.operand(text, t, operation.widening) for text, t in zip(operands[part], operation.types[part])]

        inputs = resolve(slice(outputs, None))
        for register in instruction.written:
            if register not in live_after and not instruction.guard:
                self.registers.borrow(register)
        widths, places = zip(*resolve(slice(outputs)), *inputs) if operands else ((), ())
        call = f"{self.function(operation, widths)}({', '.join(('w', *places))});"
        if instruction.guard:
            call = f"{{ Guard guard({self.predicate(instruction.guard)}); if (w.active) {call} }}"
        return call, operation.kind

    @staticmethod
    def flattened(operands):
        """Vectors become their elements, and addresses a base and an offset."""
        flat = []
        for operand in operands:
            if match := re.fullmatch(r"\[\s*([%\w]+)\s*(?:\+\s*(-?\d+))?\s*\]", operand):
                flat += [match[1], match[2] or "0"]
            else:
                flat += [element.strip() for element in operand.strip("{}").split(",")]
        return flat

    def operand(self, text, type_name, widening=False):
        """An operand's width, and the address of its 32 lanes. Types must agree as PTX requires."""
        bits = width(type_name)
        if text.startswith("%"):
            declared = self.kernel.register_type(text)
            fits = width(declared) == bits or (widening and width(declared) > bits and declared[0] == "b")
            if not fits or (declared == "pred") != (type_name == "pred") or (declared[0] == "f" and type_name[0] in "su"):
                raise PtxError(f"{text} is .{declared}, where .{type_name} is needed")
            return width(declared), f"r + {self.registers.place(text)}"
        if text in self.kernel.symbols and type_name[0] != "f":
            value = self.kernel.symbols[text][1]
        elif re.fullmatch(r"0f[0-9A-F]{8}|0d[0-9A-F]{16}", text, re.I) and type_name[0] in "fb" and 4 * len(text[2:]) == bits:
            value = int(text[2:], 16)
        elif re.fullmatch(r"-?\d+\.\d*", text) and type_name[0] == "f":
            value = int.from_bytes(struct.pack("<f" if bits == 32 else "<d", float(text)), "little")
        elif re.fullmatch(r"-?(0x[0-9A-F]+|[1-9]\d*|0)U?", text, re.I) and type_name[0] != "f":
            value = int(text.rstrip("Uu"), 0)
            value = int(value != 0) if type_name == "pred" else value % 2**bits
        else:
            raise PtxError(f"{text} is not an operand of type .{type_name}")
        return bits, f"&{self.immediates.setdefault((bits, value), f'k{len(self.immediates)}')}"

    def function(self, operation, widths):
        """Each distinct operation is compiled once, as a loop over the lanes."""
        parameters = "".join(f", const void* p{n}" for n in range(len(widths)))
        casts = "".join(f"auto* x{n} = (u{bits}*)p{n}; " for n, bits in enumerate(widths))
        body = operation.code
        if not operation.whole:
            result, *inputs = map(c_type, operation.types)
            reads = "".join(f"{t} {name} = read<{t}>(x{n}[i]); " for n, (name, t) in enumerate(zip("abce", inputs), 1))
            body = (
                f"alignas(64) u{widths[0]} d[Lanes];\n    "
                f"EACH_LANE {{ {reads}d[i] = written<u{widths[0]}>({result}({body})); }}\n    commit(w, x0, d);"
            )
        text = f"(Warp& w{parameters}) {{\n    {casts}{operation.prelude}\n    {body}\n}}"
        return self.functions.setdefault(text, f"op{len(self.functions)}")


def main(path):
    source = Translator(Kernel(Path(path).read_text()), os.environ.get("CUDASIM_FUSE") != "0").source()
    digest = hashlib.sha256((source + " ".join(COMPILER)).encode()).hexdigest()[:12]
    library = Path(os.environ["CUDASIM_BUILD"], f"{digest}.so")
    if not library.exists():
        partial = f"{library}.{os.getpid()}"
        command = [*COMPILER, f"-I{HOME}", f'-DDIGEST="{digest}"', "-x", "c++", "-", "-o", partial]
        subprocess.run(command, input=source, text=True, check=True)
        os.replace(partial, library)
    if folder := os.environ.get("CUDASIM_DUMP"):
        os.makedirs(folder, exist_ok=True)
        shutil.copyfile(path, Path(folder, f"{digest}.ptx"))
    print(library)


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except PtxError as error:
        sys.exit(f"cuda-sim: PTX {error}")
