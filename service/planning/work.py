"""Checking a job before it is accepted, and deciding how it is to be run.

Large blocks are seen only in outline, so a fault in their values is left for the worker to find.
"""

import math
from dataclasses import dataclass

from algorithms.data.study import Study
from algorithms.validation.calibration import Calibration
from algorithms.validation.pieces import pieces_of
from service.errors import Conflict, Invalid
from service.planning import setups, transfers
from service.planning.setups import Source
from service.prediction.evaluating import measured_response
from service.schemas import jobs
from service.schemas.spec import JobRequest, ModelSpec
from service.schemas.transfer import TransferIn
from service.settings import Settings
from service.store import models
from service.store.jobs import Lane, Work

# By the methods' own rough estimates.
SHORT_SECONDS = 3.0
PIECE_SECONDS = 1.0
MOST_PIECES = 200


@dataclass(frozen=True)
class Planner:
    source: Source
    settings: Settings

    def fit(self, spec: ModelSpec) -> Work:
        calibration = self.source.assemble(spec, self.source.frames(spec.dataset_id)).calibration()
        return self._tuning("fit", spec, calibration, spec.dataset_id)

    def cross_validation(self, request: jobs.CrossValidationIn) -> Work:
        self._refuse_a_transfer()
        calibration = setups.cross_validation(self.source, request)
        return self._tuning("cross_validation", request, calibration, None)

    def bootstrap(self, request: jobs.BootstrapIn) -> Work:
        self._limit("replicates", request.replicates, "max_replicates")
        self._refuse_a_transfer()
        bootstrap = setups.bootstrap(self.source, request)
        self._check_memory(bootstrap.study, bootstrap.memory())
        return self._split(
            "bootstrap", request, bootstrap.cost(), request.replicates, bootstrap.stack_size
        )

    def permutation(self, request: jobs.PermutationIn) -> Work:
        self._limit("replicates", request.replicates, "max_replicates")
        self._refuse_a_transfer()
        test = setups.permutation(self.source, request)
        return self._split("permutation", request, test.cost(), request.replicates)

    def comparison(self, request: jobs.ComparisonIn) -> Work:
        comparison = setups.comparison(self.source, request)
        for calibration in comparison.calibrations.values():
            self._check_size(calibration)
        self._limit("outer fits", comparison.size, "max_replicates")
        seconds, size = comparison.cost(), comparison.size
        return self._split("comparison", request, seconds, size, dataset_id=request.dataset_id)

    def evaluation(self, request: jobs.DatasetJobIn) -> Work:
        return self._applying("evaluation", request)

    def prediction(self, request: jobs.DatasetJobIn) -> Work:
        return self._applying("prediction", request)

    def transfer(self, request: TransferIn) -> Work:
        assembly = transfers.assembly(self.source, request)
        transfer = assembly.transfer
        self._limit("MB of memory", transfer.memory() >> 20, "max_job_memory_mb")
        _ = assembly.kept_stages
        if transfers.is_whole(assembly):
            transfer = transfer.checked()
        lane, ids = _lane(transfer.cost()), (request.dataset_id, self.source.model_id)
        return Work("transfer", request.document(), lane, *ids, (), transfer.steps())

    def _applying(self, kind: str, request: jobs.DatasetJobIn) -> Work:
        model_id, frames = self.source.model_id, self.source.frames(request.dataset_id)
        frames = frames.renamed(request.sources)
        predictor = models.load_predictor(self.source.connection, model_id or "")
        new = predictor.gather(frames.outlines, interpolate=request.interpolate)
        if kind == "evaluation":
            measured_response(predictor, frames, new.samples)
        lane = applying_lane(sum(block.size for block in new.blocks), len(new.samples))
        return Work(kind, request.document(), lane, request.dataset_id, model_id)

    def _tuning(
        self, kind: str, request: JobRequest, calibration: Calibration, dataset_id: str | None
    ) -> Work:
        self._check_size(calibration)
        nested = kind == "fit"
        lane, steps = _lane(calibration.cost(nested)), calibration.steps(nested)
        pieces, parts = pieces_of(calibration, nested), []
        if pieces is not None and pieces.seconds > PIECE_SECONDS:
            parts = pieces.cut(min(math.ceil(pieces.seconds / PIECE_SECONDS), MOST_PIECES))
        document, model_id = request.document(), self.source.model_id
        return Work(kind, document, lane, dataset_id, model_id, parts, steps - sum(parts))

    def _split(
        self,
        kind: str,
        request: JobRequest,
        seconds: float,
        units: int,
        multiple: int = 1,
        dataset_id: str | None = None,
    ) -> Work:
        """Pieces of equal size but for the last, each a whole number of `multiple` units."""
        pieces = min(math.ceil(seconds / PIECE_SECONDS), MOST_PIECES)
        size = multiple * math.ceil(units / pieces / multiple)
        parts = [min(size, units - start) for start in range(0, units, size)]
        return Work(
            kind, request.document(), _lane(seconds), dataset_id, self.source.model_id, parts
        )

    def _refuse_a_transfer(self) -> None:
        source = self.source
        model = models.get(source.connection, source.project, source.model_id or "")
        if origin := model.get("transferred_from"):
            raise Conflict(
                "The model was transferred, and resampling its training samples would say nothing "
                f"of the new instrument. Evaluate it, or resample {origin['id']}.",
                code="transferred_model",
            )

    def _check_size(self, calibration: Calibration) -> None:
        """The folds are counted before they are made, and the memory before it is used."""
        study, validation = calibration.study, calibration.validation
        repeats = 1 if validation is None else validation.repeats
        if validation is not None:
            folds = min(
                validation.folds or (10 if validation.scheme == "kfold" else math.inf),
                study.n_samples,
            )
            self._limit("folds", int(folds) * repeats, "max_replicates")
        self._check_memory(study, 8 * repeats * study.n_samples)
        calibration.check()
        tuner = calibration.tuner
        if tuner is not None:
            self._limit("cross-validations", tuner.n_passes, "max_searches")
        depth = (calibration.method.complexity(study)[0] if tuner is None else tuner.depth) or 1
        q = 1 if study.response is None else len(study.response.variables)
        by_component = 3 * depth + 12 * study.n_variables + study.n_samples * (4 + 2 * q * repeats)
        self._check_memory(study, 8 * depth * by_component)

    def _check_memory(self, study: Study, more: int) -> None:
        """The data are held raw, centred, and in parts while they are worked on."""
        cells = sum(block.values.size for block in study.all_blocks)
        responses = 0 if study.response is None else len(study.response.variables)
        by_response = 12 * study.n_variables * responses + 3 * responses**2
        self._limit(
            "MB of memory", (8 * (4 * cells + by_response) + more) >> 20, "max_job_memory_mb"
        )

    def _limit(self, what: str, amount: int, setting: str) -> None:
        if amount > (limit := getattr(self.settings, setting)):
            raise Invalid(
                f"The job needs {amount} {what}, and the limit is {limit} "
                f"(BLOCKPLS_{setting.upper()}). Ask for less, or for a narrower search.",
                code="too_large",
            )


def applying_lane(cells: int, samples: int) -> Lane:
    return _lane(cells * 1e-7 + samples * 5e-5)


def _lane(seconds: float) -> Lane:
    return "short" if seconds <= SHORT_SECONDS else "long"
