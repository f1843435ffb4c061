// A unit square (material 1) with a square inclusion (material 2), in quadrilaterals.
h = 0.12;
Point(1) = {0, 0, 0, h};       Point(2) = {1, 0, 0, h};
Point(3) = {1, 1, 0, h};       Point(4) = {0, 1, 0, h};
Point(5) = {0.45, 0.3, 0, h};  Point(6) = {0.8, 0.3, 0, h};
Point(7) = {0.8, 0.7, 0, h};   Point(8) = {0.45, 0.7, 0, h};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 1};
Line(5) = {5, 6};  Line(6) = {6, 7};  Line(7) = {7, 8};  Line(8) = {8, 5};
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {2};
Recombine Surface{1, 2};

Physical Curve("outside", 1) = {1:4};
Physical Curve("interface", 2) = {5:8};
Physical Surface("matrix", 1) = {1};
Physical Surface("inclusion", 2) = {2};
