"""The advice that every refusal of a beam table gives."""

ASK_IN_PAGES = (
    "Split the table into pages with first_look and look_count, as `nullsteer solve batch` does"
)
IN_PAGES = f"{ASK_IN_PAGES}."
