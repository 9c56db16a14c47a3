"""The web process's peak memory under the heaviest requests that it accepts or must refuse."""
