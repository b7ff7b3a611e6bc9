/* Order statistics. */
#ifndef EDGEEEG_SELECT_H
#define EDGEEEG_SELECT_H

#include <stdbool.h>

#include "linear.h"

/* Move the values that are below the pivot to the front, with no branch, and count them. */
static inline int partition(double *values, int count, double pivot, bool or_equal)
{
    int front = 0;
    for (int i = 0; i < count; i++) {
        const double value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += or_equal ? !(value > pivot) : value < pivot;
    }
    return front;
}

/* The value of this rank from the least, by Hoare's selection, or NaN. It spoils the order. */
static inline double ranked(double *values, int count, int rank)
{
    while (count > 1) {
        const double a = values[0], b = values[count / 2], c = values[count - 1];
        const double pivot = larger(smaller(a, b), smaller(larger(a, b), c));
        int front = partition(values, count, pivot, false);
        if (!front && rank < (front = partition(values, count, pivot, true)))
            return pivot;
        if (rank < front) {
            count = front;
        } else {
            values += front;
            count -= front;
            rank -= front;
        }
    }
    return count ? values[0] : NAN;
}

#endif
