"""What the Python scenarios share. The tests of a file run in order, in one database that starts with items.sql."""

import os
import subprocess
from urllib.parse import urlparse

import pytest

URL = os.environ["URL"]
ADDRESS = urlparse(URL)
DATABASE = ADDRESS.path[1:]


def run(*command, **options):
    """Returns what a command prints, and fails if it does."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def psql(script, url=URL):
    return run("psql", "-XqAt", "-v", "ON_ERROR_STOP=1", url, input=script)


@pytest.fixture
def new_database():
    """Makes empty databases, and drops them after the test."""
    made = []

    def make(server=URL):
        name = f"{DATABASE}_{len(made)}"
        psql(f"DROP DATABASE IF EXISTS {name}; CREATE DATABASE {name} TEMPLATE template0", server)
        made.append((name, server))
        return f"{server.rsplit('/', 1)[0]}/{name}"

    yield make
    for name, server in made:
        psql(f"DROP DATABASE {name} WITH (FORCE)", server)
