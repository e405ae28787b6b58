NAME free
OBJSENSE MAX
ROWS
 N profit
 L hours
COLUMNS
 tables profit 6 hours 1
 chairs profit 6 hours 2
RHS
 rhs hours 4
QMATRIX
 tables tables -2
 tables chairs -1
 chairs tables -1
 chairs chairs -2
ENDATA
