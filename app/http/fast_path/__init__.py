"""This package holds the shortcuts that make a quick price cheap to serve. None of them changes an answer.

A shortcut stays only if it saves 5% of a quick request's CPU time, or keeps such requests from stalling.

- `dispatch` takes a POST of JSON past FastAPI's router.
- `event_loop` prices on the event loop, and sends only the look-up of a parameter set to a thread, once for all the
  ticks that are waiting.
- `request_log` logs a request without building a `logging` record.
- `interpreter` keeps the garbage collector and long batches from holding the interpreter.
"""
