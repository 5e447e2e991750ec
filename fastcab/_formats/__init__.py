"""The files that people bring and take. Nothing here knows of studies or managers."""
