"""Settings for nbgrader, which reads this file when it is run in this folder."""

c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "bsslab"
c.Execute.timeout = 600  # seconds for a cell; the first run after installing compiles the solvers
