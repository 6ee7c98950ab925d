# The demo's floor, in metres. It is walled all round, and a shelf is [x0, y0, x1, y1].
size: [18, 10]
resolution: 0.05
shelves:
- [4.8, 6.2, 7.7, 7.4]
- [10.3, 6.2, 13.2, 7.4]
- [4.8, 2.6, 7.7, 3.8]
- [10.3, 2.6, 13.2, 3.8]
- [0, 7, 2.2, 10]
- [0, 0, 2.2, 3]
- [15.8, 7, 18, 10]
- [15.8, 0, 18, 3]
