"""The files that the Excess page takes, a cause table and earlier years, and their templates."""

import mortality_core as mc
from components.declaring.view import View
from components.drawing.uploads import Upload, offer_template
from mortality_core.data import say
from pages.excess import inputs
from services import excess_files as files

# What was chosen for one cause table would mislead with the next.
_CHOSEN = (inputs.SEX, inputs.YEAR, inputs.COMPLETENESS, inputs.ANCHOR, inputs.FROM, inputs.TO, inputs.FAMILY)

CAUSES = Upload(
    files.CAUSES,
    say.text("Your own cause table"),
    say.text(
        "A row for each age group from 0: population and deaths (or mx), and a column for each cause, such as "
        "homicide_rate (per 100,000) or homicide_deaths. All-cause deaths must be "
        "corrected for completeness already. Sex, year and completeness are optional."
    ),
    clears=[option.name for option in (*_CHOSEN, inputs.HISTORY, inputs.BY_YEAR)],
)
HISTORY = Upload(
    files.HISTORY,
    say.text("Earlier years"),
    say.text(
        "A row for each year and age group, with the same causes. Give each year's all-cause rate at the anchor group, "
        "per person-year, under mx in that group's row."
    ),
)


def history_template(view: View) -> str:
    """It follows the cause table in view."""
    year = inputs.reference(view)
    if year.year is None:
        raise mc.DataError(
            say.error(
                "projection-needs-years", "A backward projection needs years. Add a column year to the cause table."
            )
        )
    return files.history_template(
        inputs.chosen(view, inputs.SEX), year.year, view.peek(inputs.extra(view)).ages, inputs.cause_table(view).causes
    )


offer_template(CAUSES, lambda view: files.causes_template())
offer_template(HISTORY, history_template)
