"""Which reader a file needs. Its content decides, not its name."""

from service.readers import delimited, numpy_files
from service.readers.reading import Reader, Upload


def find_reader(upload: Upload) -> tuple[str, Reader]:
    start = upload.start(4096)
    if start.startswith(b"\x93NUMPY"):
        return "npy", numpy_files.read_npy
    return "text", delimited.read
