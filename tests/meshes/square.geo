// The unit square in two materials. The left side is in two groups, and the interface is tagged.
// The square_* files beside this one hold its mesh in each format.
Point(1) = {0, 0, 0};  Point(2) = {0.5, 0, 0};  Point(3) = {1, 0, 0};
Point(4) = {1, 1, 0};  Point(5) = {0.5, 1, 0};  Point(6) = {0, 1, 0};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 5};
Line(5) = {5, 6};  Line(6) = {6, 1};  Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};     Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2};  Plane Surface(2) = {2};
Transfinite Curve{1:7} = 3;
Transfinite Surface{1, 2};

Physical Curve("left", 1) = {6};
Physical Curve("right", 2) = {3};
Physical Curve("sides", 3) = {3, 6};
Physical Curve("interface", 4) = {7};
Physical Surface("soft", 1) = {1};
Physical Surface("hard", 2) = {2};
