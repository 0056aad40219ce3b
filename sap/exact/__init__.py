"""The exact method written plainly, and brute force. docs/exact.md explains it."""
