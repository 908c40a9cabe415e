"""From the frames of standards to a transfer, and from its result to a predictor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.core.model import Model
from algorithms.data.axes import axis, locate
from algorithms.transfer.axes import Interpolation
from algorithms.transfer.model import Stage, transferred
from algorithms.transfer.paired import PairedTransfer
from algorithms.transfer.slope_bias import SlopeBiasTransfer
from algorithms.transfer.standards import FEWEST, Moved, Samples, left_out
from service.assembly.inputs import Input, NewSamples
from service.assembly.samples import check_numbering, near_misses, unmatched
from service.frame import Frame
from service.prediction.evaluating import measured_response
from service.prediction.predictor import Predictor
from service.prediction.transferred import TransferredPredictor, original, transferred_predictor
from service.schemas.transfer import TransferIn
from service.transfer.training import TrainingSet, read, rows_by_id


@dataclass(frozen=True, eq=False)
class Assembly:
    request: TransferIn
    predictor: Predictor
    frames: Mapping[str, Frame]  # the standards on the new instrument
    first_frames: Mapping[str, Frame]  # and on the model's own, or none
    training: TrainingSet

    @cached_property
    def transfer(self) -> PairedTransfer | SlopeBiasTransfer:
        return self._paired() if self._is_paired else self._by_references()

    def result(self, stage: Stage) -> Predictor:
        inputs, root = list(self.predictor.inputs), original(self.predictor)
        for moved in self.transfer.moved:
            inputs[moved.position] = self._new_input(moved)
        model = transferred(root.model, [*self.kept_stages, stage])
        return transferred_predictor(root, model, inputs)

    @cached_property
    def kept_stages(self) -> list[Stage]:
        """Of earlier transfers. A block that is compared with the training samples starts anew."""
        if self._compared is self.predictor:
            return list(self._stages)
        anew, kept = {moved.position for moved in self.transfer.moved}, []
        for stage in (stage for stage in self._stages if stage.moved - anew):
            if stage.line is not None and stage.moved & anew:
                raise InputError(
                    "This model's slope and bias correct several blocks at once, so one of them "
                    "cannot be transferred alone. Transfer the model that it came from."
                )
            maps = tuple(None if b in anew else map for b, map in enumerate(stage.maps))
            kept.append(replace(stage, maps=maps))
        return kept

    @property
    def _stages(self) -> Sequence[Stage]:
        predictor = self.predictor
        return predictor.model.stages if isinstance(predictor, TransferredPredictor) else ()

    @cached_property
    def _compared(self) -> Predictor:
        """The one whose instrument the standards are brought to."""
        with_training = not self.first_frames and (self._is_paired or not self._has_references)
        return original(self.predictor) if with_training else self.predictor

    def _fits_training(self, b: int) -> bool:
        """Whether the training samples' block is of that instrument."""
        return self._compared is not self.predictor or not any(b in s.moved for s in self._stages)

    @cached_property
    def _sent(self) -> list[int]:
        """The positions of the model's blocks that the standards have."""
        sent = [b for b, input in enumerate(self.predictor.inputs) if _has(self.frames, input)]
        sources = list(dict.fromkeys(input.source for input in self.predictor.inputs))
        if not sent:
            raise InputError(
                f"The standards have none of the model's blocks, {quote_list(sources, 20)}, but "
                f"{quote_list(self.frames)}. Blocks go by their source names, and variables by "
                "their names or wavelengths.",
                "dataset_id",
            )
        found = [self.predictor.inputs[b].source for b in sent]
        if lacking := unmatched(self.request.blocks or (), found):
            raise InputError(
                f"{quote_list(lacking)} is not a source of both the model and the standards. "
                f"Those are {quote_list(dict.fromkeys(found), 20)}.",
                "blocks",
            )
        check_numbering({source: self.frames[source] for source in found})
        return sent

    @cached_property
    def _candidates(self) -> list[int]:
        """Those of them that may be from the new instrument."""
        wanted, inputs = self.request.blocks, self.predictor.inputs
        return [b for b in self._sent if wanted is None or inputs[b].source in wanted]

    @cached_property
    def _ids(self) -> list[str]:
        frames = (self.frames[self.predictor.inputs[b].source] for b in self._candidates)
        return list(dict.fromkeys(sample for frame in frames for sample in frame.samples))

    @cached_property
    def _known_ids(self) -> list[str]:
        """The samples that were measured on the other instrument. Row numbers are no ids."""
        known: list[str] = []
        for b in self._candidates:
            source = self.predictor.inputs[b].source
            moved_before = self.first_frames and any(b in s.moved for s in self._stages)
            sides = (
                [self.first_frames] if moved_before else [self.first_frames, self.training.frames]
            )
            if self.frames[source].has_ids:
                known += [s for side in sides if source in side for s in side[source].samples]
        return list(dict.fromkeys(known))

    @cached_property
    def _matched(self) -> list[str]:
        return unmatched(self._ids, unmatched(self._ids, self._known_ids))

    @cached_property
    def _has_references(self) -> bool:
        response = self.predictor.response
        return (
            response is not None and _has(self.frames, response) and not self.predictor.classifies
        )

    @cached_property
    def _is_paired(self) -> bool:
        method, matched = self.request.method, len(self._matched)
        if method == "slope_bias":
            return False
        few = matched < max(FEWEST, len(self._ids) / 2) and not self.first_frames
        return not (few and self._has_references and method in ("auto", "bias"))

    def _moved(self, b: int) -> Moved:
        input, name = self._compared.inputs[b], self.predictor.model.blocks[b]
        theirs = input.named(self.frames[input.source]).variables
        return Moved(b, name, input.variables, Interpolation.between(theirs, input.variables, name))

    def _new_input(self, moved: Moved) -> Input:
        input = self._compared.inputs[moved.position]
        names = tuple(input.named(self.frames[input.source]).variables)
        return replace(input, variables=moved.interpolation.variables, source_variables=names)

    def _second(self, moved: Moved, ids: Sequence[str]) -> Array:
        return moved.interpolation.map(read(self._new_input(moved), self.frames, ids))

    def _first(self, b: int, ids: Sequence[str]) -> Array:
        rows = read(self._compared.inputs[b], self.first_frames, ids)
        return _or(rows, self.training.block(b, ids)) if self._fits_training(b) else rows

    def _samples(self, ids: Sequence[str], blocks: list[Array]) -> Samples:
        """A response that is modelled as a block is absent."""
        rest = self.predictor.model.fitted.preprocessors[len(blocks) :]
        absent = [np.full((len(ids), len(preprocessor.centre)), np.nan) for preprocessor in rest]
        return Samples(ids, [*blocks, *absent], self.training.specimens(ids))

    def _training(self, moved: Sequence[Moved]) -> Samples | None:
        ids = self.training.measured.index
        return self.training.samples(
            {
                m.position: self.training.block(m.position, ids)
                if self._fits_training(m.position)
                else np.full((len(ids), len(m.variables)), np.nan)
                for m in moved
            }
        )

    def _paired(self) -> PairedTransfer:
        ids, inputs, names = self._matched, self._compared.inputs, self.predictor.model.blocks
        if not ids:
            raise InputError(self._why_nothing_matches(), "dataset_id")
        strangers = np.isin(self._ids, unmatched(self._ids, ids))
        warnings = left_out(self._ids, strangers, "match no sample of the first instrument")
        if near := near_misses(self._ids, self._known_ids):
            warnings.append(near)
        first = [self._first(b, ids) for b in range(len(inputs))]
        moved = [self._moved(b) for b in self._candidates if not np.isnan(first[b]).all()]
        second = {m.position: self._second(m, ids) for m in moved}
        if alone := [names[b] for b in self._candidates if b not in second]:
            note = f"The first instrument's standards lack block {quote_list(alone)}"
            if self.request.blocks or not moved:
                raise InputError(f"{note}.", "first_dataset_id")
            warnings.append(f"{note}, so it is not transferred.")
        changed = [
            m for m in moved if not np.array_equal(first[m.position], second[m.position], True)
        ]
        if not changed:
            warnings.append("The standards are the same on both instruments. Is it the right file?")
        moved = changed or moved
        # A block that stays is the same on both sides, so any likely values will do.
        for b in set(range(len(inputs))) - {m.position for m in moved}:
            if np.isnan(first[b]).all() and b in self._sent:
                first[b] = read(inputs[b], self.frames, ids)
            if np.isnan(first[b]).any() and self._fits_training(b):
                first[b] = np.where(np.isnan(first[b]), self.training.mean(b), first[b])
            self._require(b, first[b])
            second[b] = first[b]
        method = self.request.method
        return PairedTransfer(
            self._model(ids),
            moved,
            self._samples(ids, first),
            self._samples(ids, [second[b] for b in range(len(inputs))]),
            self._training(moved),
            None if method in ("auto", "slope_bias") else method,
            [*warnings, *(w for m in moved for w in m.interpolation.warnings)],
        )

    def _by_references(self) -> SlopeBiasTransfer:
        ids, inputs, measured = self._ids, self._compared.inputs, self.training.measured
        if self.predictor.classifies:
            raise InputError("A classifier has no slope and bias to correct.", "method")
        if self.first_frames:
            raise InputError("`slope_bias` uses the new instrument alone.", "first_dataset_id")
        if self._has_references:
            references = measured_response(self.predictor, self.frames, ids)
        elif set(ids) & set(measured.index):
            references = rows_by_id(measured.values, measured.index, ids)
        else:
            raise InputError(self._why_nothing_matches(), "dataset_id")
        moved = {b: self._moved(b) for b in self._candidates}
        blocks = []
        for b, input in enumerate(inputs):
            rows = self._second(moved[b], ids) if b in moved else read(input, self.frames, ids)
            if not (b in moved or self._has_references):
                rows = _or(rows, self.training.block(b, ids))
            self._require(b, rows)
            blocks.append(rows)
        return SlopeBiasTransfer(
            self._model(ids),
            list(moved.values()),
            self._samples(ids, blocks),
            references,
            self._training(list(moved.values())),
            measured.values,
            {"bias": False, "slope_bias": True}.get(self.request.method),
            [w for m in moved.values() for w in m.interpolation.warnings],
        )

    def _model(self, ids: Sequence[str]) -> Model:
        """Given the standards' covariates, from whichever dataset has them."""
        new, inputs = NewSamples(ids), self._compared.conditions
        if not inputs.inputs:
            return self._compared.model
        by_id = self._is_paired or not self._has_references
        sides = [self.frames, self.first_frames, self.training.frames if by_id else {}]
        frames = {
            i.source: side[i.source]
            for side in sides[::-1]
            for i in inputs.inputs
            if i.source in side
        }
        conditions = inputs.gather(frames, new, inputs.inputs[0].source)
        for row, reason in new.errors.items():
            raise InputError(f"Standard {quote(ids[row])}: {reason}", "dataset_id")
        return self._compared.model.given(conditions)

    def _require(self, b: int, rows: Array) -> None:
        model = self._compared.model
        optional = model.fitted.may_lack(b) or model.unused.variables(())[b].all()
        if np.isnan(rows).all() and not optional:
            raise InputError(
                f"The standards cannot be predicted without block "
                f"{quote(self._compared.inputs[b].source)}. Add it to their dataset.",
                "dataset_id",
            )

    def _why_nothing_matches(self) -> str:
        if near := near_misses(self._ids, self._known_ids):
            return f"The standards' ids match nothing. {near}"
        if not self.frames[self.predictor.inputs[self._candidates[0]].source].has_ids:
            found = "The standards have no sample ids, and rows are never matched by position."
        elif self._known_ids:
            found = (
                f"The standards' ids, {quote_list(self._ids)}, match none of the first "
                f"instrument's, {quote_list(self._known_ids)}."
            )
        else:
            found = "The model came without its training data, so the standards' ids match nothing."
        response, method = self.predictor.response, self.request.method
        references = ""
        if response and not self.predictor.classifies and method in ("auto", "bias", "slope_bias"):
            references = f", or add their reference values as block {quote(response.source)}"
        return (
            f"{found} Use the ids of training samples, or send the same standards from the first "
            f"instrument in `first_dataset_id`{references}."
        )


def _has(frames: Mapping[str, Frame], input: Input) -> bool:
    """A source such as a survey may be there with other blocks' columns only."""
    if input.source not in frames:
        return False
    frame = frames[input.source]
    spectra = np.isfinite(axis(input.variables)).all() and np.isfinite(axis(frame.variables)).any()
    return bool(
        spectra or not frame.has_names or (locate(frame.variables, input.variables) >= 0).any()
    )


def _or(rows: Array, others: Array) -> Array:
    """The other row in place of each that is absent."""
    return np.where(np.isnan(rows).all(axis=1, keepdims=True), others, rows)
