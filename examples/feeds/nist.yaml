# For the recordings of NIST's Smart Manufacturing Systems Test Bed. These faults only tell the
# operator something, judging by their text.
format_version: 1
ignore_faults:
  - Key non-functional
  - FEED OVERRIDE = 0
  - Faulty call parameter
  - Value out of input range
  - Algebraic sign not allowed
  - Save? Yes/No
