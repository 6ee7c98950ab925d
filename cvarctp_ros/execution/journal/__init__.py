"""The journal, which holds each change on disk before the executive acts on it."""
