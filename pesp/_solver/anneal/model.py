"""A problem in the form that the annealing kernels move on."""

from collections.abc import Iterable

import numpy as np

from pesp._instance.model import Floats, Ints
from pesp._solver.anneal.blocks import choose_blocks
from pesp._solver.anneal.bonds import find_bonds
from pesp._solver.anneal.chains import find_chains
from pesp._solver.anneal.matchings import let_stand_ins_follow
from pesp._solver.anneal.packing import Packer, pack_factors
from pesp._solver.anneal.pieces import cut_pieces, lay_out
from pesp._solver.kernels.records import LANES, NOISE, Arrays, Scratch, Table, aligned
from pesp._solver.reduction import FoldedProblem, Mask

_PRICES = 1 << 22
"""The most numbers that the factors of one block may take."""


class AnnealingModel:
    """A problem as the arrays of costs, penalties and blocks that the kernels sweep over.

    `changing` marks terms whose weights will be set anew during the search.
    """

    def __init__(self, problem: FoldedProblem, changing: Mask | None = None) -> None:
        self.problem = problem
        period = problem.period
        changing = np.zeros(len(problem.i), dtype=np.bool_) if changing is None else changing
        live = (problem.live() | changing) & (problem.j != 0)
        narrow = live & problem.differences() & (problem.modulus == period)
        narrow &= (2 * problem.span < period) & ~problem.referred_to() & ~changing
        self.chains = find_chains(problem, live, narrow)
        self.pieces = pieces = cut_pieces(problem, self.chains, (problem.weight != 0) | changing)
        factors, parts = pack_factors(problem, len(pieces))
        self.scales = np.append(pieces.scale, np.ones(len(factors))).astype(np.float32)

        inside = {variable for chain in self.chains for variable in chain.variables[1:-1]}
        self.variables = [v for v in range(1, problem.variables) if v not in inside]
        stiffness = self._stiffness()
        lines, others, groups = choose_blocks(pieces, self.variables, stiffness)
        self.lines = len(lines)
        self.blocks = lines + others + groups
        line_of = np.full(problem.variables, self.lines, dtype=np.int32)
        for number, line in enumerate(lines):
            line_of[line.variables] = number
        self.bonds = find_bonds(pieces, line_of, self.lines, stiffness)
        tables, sides = lay_out(pieces)
        packer = Packer(pieces, sides, factors, parts, problem.variables)
        links, nodes, packed, watches = packer.pack(self.blocks)
        width = -(-period // LANES) * LANES
        noise = np.random.default_rng(0).gumbel(size=NOISE + width).astype(np.float32)
        self.arrays = Arrays(
            period=period,
            width=width,
            hard=pieces.hard,
            lines=self.lines,
            singles=self.lines + len(others),
            line_of=line_of,
            tables=tables,
            links=links,
            pieces=sides[: len(pieces)].copy(),
            nodes=nodes,
            blocks=packed,
            watches=watches,
            factors=factors,
            parts=parts,
            noise=noise,
        )
        self.following = let_stand_ins_follow(problem, self.arrays)
        self.block_work = _block_work(self.arrays)

    def heat(self) -> float:
        """The temperature at which lines melt: how much a line's cost varies with its time."""
        pieces, line_of = self.pieces, self.arrays.line_of
        squares = self.spreads()[: pieces.hard] ** 2
        between = squares[(line_of[pieces.i] != line_of[pieces.j])[: pieces.hard]].sum()
        return float(np.sqrt(2 * max(between, 1e-4 * squares.sum()) / max(self.lines, 1))) or 1.0

    def fixed_scales(self) -> Floats:
        """The weights of the pieces of cost, as the problem has them."""
        term = self.pieces.term[: self.pieces.hard]
        return np.where(term < 0, self.pieces.scale[: len(term)], self.problem.weight[term])

    def tight(self) -> bool:
        """Whether there are constraints that the move of a line cannot price by itself."""
        lines = self.arrays.blocks[: self.lines]
        loose = (self.arrays.links["piece"][line["loose"] : line["loose_end"]] for line in lines)
        hard = any((pieces >= self.arrays.hard).any() for pieces in loose)
        return hard or len(self.arrays.factors) > 0

    def line_variables(self, lines: Iterable[int]) -> Mask:
        """The variables of some lines, with those inside their chains."""
        chosen = np.isin(self.arrays.line_of, list(lines))
        for chain in self.chains:
            chosen[chain.variables[1:-1]] = chosen[[chain.variables[0], chain.variables[-1]]].any()
        return chosen

    def complete(self, values: Table) -> Ints:
        """The values with the best ones for the variables inside chains."""
        filled = values.tolist()
        for chain in self.chains:
            chain.fill(filled, self.problem.period)
        return np.array(filled, dtype=np.int64)

    def spreads(self) -> Floats:
        """For each piece of cost, its standard deviation if its variables were drawn at random."""
        pieces = self.pieces
        deviation = np.array([shape.std() for shape in pieces.shapes])
        return (np.abs(self.scales[: len(pieces)]) * deviation[pieces.shape]).astype(np.float64)

    def _stiffness(self) -> Floats:
        """How firmly each piece holds its variables together. A narrow window holds most."""
        pieces = self.pieces
        stiffness = self.spreads()
        usual = stiffness[: pieces.hard].mean() if pieces.hard else 1.0
        forbidden = (pieces.modulus - 1 - pieces.span) / (pieces.span + 1)
        stiffness[pieces.hard :] = 4 * usual * forbidden[pieces.hard :]
        return stiffness


def _block_work(arrays: Arrays) -> Floats:
    """The work of moving each block. One unit is about a second on one core."""
    blocks = arrays.blocks
    nodes = blocks["node_end"] - blocks["node"]
    links = (
        arrays.nodes["outer_end"][blocks["node_end"] - 1] - arrays.nodes["outer"][blocks["node"]]
    )
    sizes = np.append(
        0,
        np.cumsum((arrays.factors["part_end"] - arrays.factors["part"])[arrays.watches["factor"]]),
    )
    parts = sizes[blocks["watch_end"]] - sizes[blocks["watch"]]
    rows = 2.5 * links + np.where(blocks["rigid"], 2, 50) * nodes
    return 1e-9 * (100 + 2 * rows * arrays.width / LANES + 40 * parts)


def new_scratch(arrays: Arrays) -> Scratch:
    """The working memory that one thread's kernels need."""
    sizes = arrays.blocks["node_end"] - arrays.blocks["node"]
    tree = int(sizes[arrays.blocks["rigid"] == 0].max(initial=1))
    prices = min(_PRICES, tree * (int(arrays.nodes["span"].max(initial=0)) + 1) * arrays.width)
    return Scratch(
        costs=aligned((tree + 2) * (2 * arrays.width + LANES) + LANES),
        edges=aligned(tree * arrays.width),
        prices=aligned(prices if len(arrays.factors) else 0),
        priced=np.zeros(tree, dtype=np.int64),
        saved=np.zeros(int(sizes.max(initial=1)), dtype=np.int32),
        moved=np.zeros(len(arrays.line_of), dtype=np.bool_),
        load=np.zeros(2 * arrays.period + 1, dtype=np.int32),
        factor_costs=np.zeros(len(arrays.factors)),
        trial_costs=np.zeros(len(arrays.factors)),
        alert=np.zeros(len(arrays.watches), dtype=np.int8),
        random=np.zeros(16, dtype=np.uint64),
        suspect=np.zeros(arrays.lines + 1, dtype=np.bool_),
        pull=np.zeros(arrays.lines, dtype=np.float32),
        scores=aligned(arrays.lines + LANES),
    )
