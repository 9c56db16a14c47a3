"""What is asked and noted when no row or column gives a table's sex, year or measure."""

from mortality_core.data.messages import Message, say


def question_about(hint: str, source: str, where: Message | None = None) -> Message:
    """`where` is the title or name that suggests an answer, if one does."""
    question = {
        "sex": say.note("which-sex", "Which sex is {source} for?", source=source),
        "year": say.note("which-year", "Which year is {source} for?", source=source),
        "measure": say.note("which-measure", "What are the figures in {source}?", source=source),
    }[hint]
    if where is None:
        return question
    whole = say.text("{question} (From {where}.)", question=question, where=where)
    return Message(question.code, question.severity, whole.source, whole.values)


def taken_from(where: Message, hint: str, source: str, answer: str) -> Message:
    places = {"where": where, "source": source, "answer": answer}
    return {
        "sex": say.note("assumed-sex", "From {where}, the sex of {source} was taken to be {answer}.", **places),
        "year": say.note("assumed-year", "From {where}, the year of {source} was taken to be {answer}.", **places),
        "measure": say.note(
            "assumed-measure", "From {where}, the measure of {source} was taken to be {answer}.", **places
        ),
    }[hint]


def taken_as_both_sexes(source: str) -> Message:
    return say.note(
        "sex-not-stated", "Since none is stated, the sex of {source} was taken to be both sexes.", source=source
    )
