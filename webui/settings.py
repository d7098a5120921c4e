"""What the person who starts the server decides."""

import ipaddress
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from tearsheet import TearsheetError

MEGABYTE = 2**20


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8000  # 0 takes any that is free
    url: str | None = None  # where people reach it, if that is by another name or through a proxy
    password: str | None = None
    read_only: bool = False
    import_from: Path | None = None
    examples: Sequence[Path] = ()
    max_upload_megabytes: float = 200
    max_megapixels: float | None = None

    def __post_init__(self) -> None:
        hosts = [self.host]
        if self.url:
            if not self.url.startswith(("http://", "https://")) or not (name := host_name(self.url)):
                raise TearsheetError(f"--url {self.url}: give a whole address, such as https://archive.example.org.")
            hosts.append(name)
        for host in hosts:
            if not (_is_loopback(host) or self.password or self.read_only):
                raise TearsheetError(
                    f"At '{host}' anyone on the network could change the archive. Give --password, or --read-only."
                )
        if self.import_from and not self.import_from.is_dir():
            raise TearsheetError(f"{self.import_from}: there is no such folder to import from.")

    @property
    def max_upload_bytes(self) -> int:
        return round(self.max_upload_megabytes * MEGABYTE)


def host_name(url: str) -> str | None:
    try:
        return urlsplit(url).hostname
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
