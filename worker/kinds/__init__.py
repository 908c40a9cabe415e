"""One module for each kind of job."""

from worker.attempt import Kind
from worker.kinds import fit

KINDS = {
    "fit": Kind(fit.conclude),
}
