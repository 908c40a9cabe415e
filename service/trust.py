"""Whose certificates are believed, by the client and by callbacks."""

import os
import ssl

import certifi
import truststore


def tls_context(scheme: str = "https") -> ssl.SSLContext:
    """The system's trust store, and SSL_CERT_FILE or else the public authorities.

    A system may have no store at all. Raises OSError, naming the file, if that cannot be read.
    """
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if scheme != "https":  # loading the certificates takes longer than most requests
        return context
    file = os.environ.get("SSL_CERT_FILE") or certifi.where()
    try:
        context.load_verify_locations(file, os.environ.get("SSL_CERT_DIR") or None)
    except OSError as error:
        raise OSError(
            f"SSL_CERT_FILE must name a file of PEM certificates, not {file}: {error.strerror}."
        ) from None
    return context


def advice(error: Exception) -> str:
    """A sentence to add, after a space, if a certificate's issuer is unknown."""
    unknown = ("local issuer", "self-signed", "self signed", "not trusted")
    if not any(words in str(error) for words in unknown):
        return ""
    return " Add its authority to the system's trust store, or name its file in SSL_CERT_FILE."
