"""What is fetched is stored in a folder named for its masked source, so each message about a file names that too."""

import re

from sojourn.addresses import masked


def folder_for(address: str) -> str:
    """`postgresql://me:secret@db:5432/plant` gives `postgresql/db-5432/plant`, and `${PLANT}` gives `PLANT`."""
    bare = re.sub(r"://[^/]*@", "/", masked(address), count=1).partition("?")[0]
    parts = (re.sub(r"[^\w.= ]+", "-", part).strip("-.") for part in bare.split("/"))
    return "/".join(filter(None, parts))
