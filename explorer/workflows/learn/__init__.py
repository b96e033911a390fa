"""Teaching: the gallery, the sound lab, quizzes and their scores."""
