"""Formulas such as "zone + log(value)", and the matrices that they make of a table."""

from actkit.fitting.formulas.codes import doubts_about_codes as doubts_about_codes
from actkit.fitting.formulas.design import Design as Design
from actkit.fitting.formulas.design import learn as learn
from actkit.fitting.formulas.design import model_matrix as model_matrix
from actkit.fitting.formulas.expressions import Interpreter as Interpreter
from actkit.fitting.formulas.expressions import variables as variables
from actkit.fitting.formulas.formula import Formula as Formula
from actkit.fitting.formulas.formula import offset_variables as offset_variables
from actkit.fitting.formulas.formula import read_offset as read_offset
from actkit.fitting.formulas.matrix import ModelMatrix as ModelMatrix
from actkit.fitting.formulas.rows import as_table as as_table
from actkit.fitting.formulas.scaling import Scaled as Scaled
from actkit.fitting.formulas.scaling import scaled as scaled
