"""Jupyter's server, with the changes that can be made only once all its settings are read."""

import ipaddress
import os
from typing import Any

from jupyter_server.serverapp import ServerApp

from actkit.ui.live import keep_only_stills

_LARGEST_UPLOAD = 2**30


class CourseServer(ServerApp):
    """It takes large uploads, saves explorers as pictures, and allows root where that is safe."""

    def init_configurables(self) -> None:
        super().init_configurables()
        self.contents_manager.register_pre_save_hook(_save_stills)

    def init_webapp(self) -> None:
        # An upload travels as one message, and the server drops any over 10 MB.
        self.tornado_settings.setdefault("websocket_max_message_size", _LARGEST_UPLOAD)
        super().init_webapp()

    def start_app(self) -> None:
        if self._may_run_as_root():
            self.allow_root = True
            print(f"Running as root, on {self.ip} only and with the token on.", flush=True)
        super().start_app()

    def _may_run_as_root(self) -> bool:
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        decided = self.allow_root or "allow_root" in self.config.ServerApp
        guarded = _is_loopback(self.ip) and not self.sock and bool(self.identity_provider.token)
        return is_root and guarded and not decided


def _save_stills(model: dict[str, Any], **context: Any) -> None:
    if model.get("type") == "notebook":
        keep_only_stills(model["content"])


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"
