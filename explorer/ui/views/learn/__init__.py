"""Learn: a gallery, a sound lab, quizzes, and the teacher's page."""

from explorer.ui.views.learn.view import LearnView

__all__ = ["LearnView"]
