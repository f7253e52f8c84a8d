packages:
  - packages/*
  - apps/*
  - tools/*

# Every native dependency ships its binaries, so none needs to run an install script.
ignoredBuiltDependencies:
  - "@photostructure/sqlite"
  - esbuild
