"""The camera machine: real Linux camera drivers under QEMU."""
