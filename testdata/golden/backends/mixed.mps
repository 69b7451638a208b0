NAME vise FREE
ROWS
 N cost
 G r1
 G r2
 E r3
 E r4
COLUMNS
 x1 cost 1
 x1 r1 1
 x1 r2 -0.5
 x2 cost 0
 x3 cost 1
 x3 r2 1
 x3 r3 1
 x4 r3 -1
 x5 r4 -1
 x6 r3 -1
 x6 r4 1
RHS
 rhs r1 2
 rhs r4 0.3333333333333333
BOUNDS
 LO box x1 -10000
 UP box x1 10000
 LO box x2 -10000
 UP box x2 10000
 LO box x3 -10000
 UP box x3 10000
ENDATA
