#!/bin/sh
# Removes from the image's libraries what no running MixFAD reads.
set -eu
cd "$(python -c 'import site; print(site.getsitepackages()[0])')"

# numpy and astropy import from their topmost tests folders, so those stay.
find astropy/*/ -mindepth 1 -type d -name tests -prune -exec rm -r {} +
find . \( -path ./astropy -o -path ./numpy \) -prune -o -type d -name tests -prune -exec rm -r {} +
# Sources for compilers, type checkers and browsers' debuggers.
find . -type f \( -name '*.pyx' -o -name '*.pxd' -o -name '*.js.map' \) -delete
rm -rf pyarrow/include pyarrow/src
# Arrow's network protocol, the notebook widgets, and the grid's commercial edition.
rm -rf pyarrow/*flight* plotly/labextension plotly/package_data/widgetbundle.js \
    dash/labextension dash_ag_grid/async-enterprise.js "$(dirname "$(command -v python)")/../share"
