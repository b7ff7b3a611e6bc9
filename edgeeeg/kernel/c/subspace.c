/* Orthogonal iteration towards a scatter's leading eigenvectors. */
#include "kernel.h"
#include "linear.h"

VECTORISED void subspace_turn(const double *scatter, int width, double *basis, int rank, int rounds,
                              double *values)
{
    for (int round = 0; round < rounds; round++)
        for (int r = 0; r < rank; r++) {
            double *row = basis + r * width, turned[MOST_WIDTH];
            for (int m = 0; m < width; m++)
                turned[m] = dot(scatter + m * width, row, width);
            for (int before = 0; before < r; before++)
                add_scaled(turned, -dot(basis + before * width, turned, width),
                           basis + before * width, width);
            values[r] = sqrt(dot(turned, turned, width));
            for (int m = 0; m < width; m++)
                row[m] = turned[m] / values[r];
        }
}
