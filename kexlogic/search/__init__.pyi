from .crew import connect as connect, with_crew as with_crew
from .incumbent import Incumbent as Incumbent
from .kernel import (
    inlined as inlined,
    kernel as kernel,
    popcount as popcount,
    reordered as reordered,
    stopped as stopped,
)
from .portfolio import Turns as Turns, run_portfolio as run_portfolio
from .run import (
    THREAD_NAME as THREAD_NAME,
    Run as Run,
    Stopped as Stopped,
    compiled as compiled,
    search_lingers as search_lingers,
)
from .strategy import Step as Step, as_search as as_search, run_steps as run_steps
from .tasks import Crew as Crew, SubmittedTask as SubmittedTask, Task as Task
