"""Questions that change nothing: when could this order be done, and what if that happened?"""

from shopplan.questions.promising import answer_promise
from shopplan.questions.situation import Situation
from shopplan.questions.what_if import answer_what_if

__all__ = ["Situation", "answer_promise", "answer_what_if"]
