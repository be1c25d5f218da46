#!/bin/sh
# Opens Malariacast from its zip for Linux. Arguments are passed on to the command line.
script=$0
[ -L "$script" ] && script=$(readlink -f "$script")
case $script in
  */*) here=${script%/*} ;;
  *) here=. ;;
esac
python=$here/python/bin/python3

if [ ! -f "$python" ]; then
  echo "Malariacast.sh must stay in the folder that came in the zip. Unpack the whole zip first." >&2
  echo "In the source folder, run: python3 run.py" >&2
  exit 1
fi
[ $# -eq 0 ] && echo "Starting Malariacast. Your browser will open."

# -I keeps out the settings and packages of any other Python on this computer.
set -- "$python" -I -X utf8 -m malariacast "$@"
[ -x "$python" ] && exec "$@"
# A stick formatted for Windows cannot mark a file as a program, so the system's loader starts it.
exec /lib64/ld-linux-x86-64.so.2 "$@"
