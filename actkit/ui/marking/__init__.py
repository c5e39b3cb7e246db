"""The kinds of problem, and how each marks an answer in a lesson and in an assignment."""

from actkit.ui.marking.calculation import Calculation as Calculation
from actkit.ui.marking.feedback import Feedback as Feedback
from actkit.ui.marking.judgement import Judgement as Judgement
from actkit.ui.marking.parts import Parts as Parts
from actkit.ui.marking.programming import Programming as Programming

Problem = Calculation | Judgement | Parts | Programming
