"""The dashboard on the simulated demo: `python app.py`, or `panel serve app.py --address 127.0.0.1`."""

import sys

if __name__ == "__main__":
    from explorer.cli import main

    main(["serve", *sys.argv[1:]])
else:
    from explorer.ui.shell import page_for_panel_serve

    page_for_panel_serve().servable(title="Breathmark")
