#!/bin/sh
# Opens Malariacast from its zip for Linux. Arguments are passed on to the command line.
set -e
here=$(command -p dirname "$(command -p readlink -f "$0")")
python=$here/python/bin/python3

if [ ! -f "$python" ]; then
  echo "Malariacast.sh must stay in the folder that came in the zip. Unpack the whole zip first." >&2
  echo "In the source folder, run: python3 run.py" >&2
  exit 1
fi
[ $# -gt 0 ] || echo "Starting Malariacast. Your browser will open."

# A stick formatted for Windows cannot mark a file as a program, so that one file is run from a copy in the cache.
if [ ! -x "$python" ]; then
  copy=${XDG_CACHE_HOME:-$HOME/.cache}/malariacast/start-$(echo "$here" | command -p cksum | command -p tr ' ' -)
  command -p mkdir -p "$copy/python/bin"
  command -p ln -sfn "$here/python/lib" "$copy/python/lib"
  command -p ln -sfn "$here/program" "$copy/program"
  command -p cmp -s "$python" "$copy/python/bin/python3" || command -p install "$python" "$copy/python/bin/python3"
  python=$copy/python/bin/python3
fi

# Keep any other Python's settings and packages out of this one, and out of the one that it starts to read a workbook.
unset PYTHONHOME PYTHONPATH
export PYTHONNOUSERSITE=1
exec "$python" -I -X utf8 -m malariacast "$@"
