Minimize
 cost: + 1 x1 + 0 x2 + 1 x3 + 0 x4 + 0 x5 + 0 x6
Subject To
 r1: + 1 x1 >= 2
 r2: - 1/2 x1 + 1 x3 >= 0
 r3: + 1 x3 - 1 x4 - 1 x6 = 0
 r4: - 1 x5 + 1 x6 = 1/3
Bounds
 -10000 <= x1 <= 10000
 -10000 <= x2 <= 10000
 -10000 <= x3 <= 10000
End
