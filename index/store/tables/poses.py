"""What was done to a picture to make it a page, so that it can be done again."""

from dataclasses import astuple

from sqlite_utils import Database

from tearsheet.index.orientation.pose import Pose


def put_pose(db: Database, page: int, pose: Pose) -> None:
    db.execute("INSERT INTO poses VALUES (?, ?, ?, ?, ?, ?)", [page, *astuple(pose)])


def get_pose(db: Database, page: int, page_in_file: int) -> Pose:
    """Return how a page was turned, inverted or cut. One that has no row is its file's page as it lies."""
    if (row := db.execute("SELECT * FROM poses WHERE page = ?", [page]).fetchone()) is None:
        return Pose(page_in_file)
    _, picture, negative, *rest = row
    return Pose(picture, bool(negative), *rest)


def is_posed(db: Database, file: int) -> bool:
    """Return whether any page of the file was turned, inverted or cut from a spread."""
    changed = "negative OR orientation != 1 OR left_edge > 0"
    sql = f"SELECT 1 FROM pages JOIN poses ON poses.page = pages.id WHERE file = ? AND ({changed})"
    return bool(db.execute(sql, [file]).fetchone())
