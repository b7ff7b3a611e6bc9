/* Where a track is, by either way of placing it, and how far off that may be. */
#include <string.h>

#include "kernel.h"
#include "linear.h"

static const double SPEED_M2 = 0.0016 * 0.0016, DRIFT_M2 = 0.0002 * 0.0002, WANDER_M2 = 0.0002 * 0.0002;
static const double JUMP = 3, LAG = 1.5, OVERLAP = 2;
static const double GRID_M = 0.003, OVAL95 = 1.85, HEAD95 = 1.15, EXTENT_DOUBT = 0.5, HIDDEN_PATCH_M = 0.010;

typedef struct {
    double position_m[3], variance_m2, extent_m, moment_am, orientation[3];
} place;

static void subtract(const double a[3], const double b[3], double out[3])
{
    for (int axis = 0; axis < 3; axis++)
        out[axis] = a[axis] - b[axis];
}

static void predict(SmoothPath *path, double elapsed)
{
    add_scaled(path->position_m, elapsed, path->velocity_m, 3);
    path->position_m2 += elapsed * (2 * path->between_m2 + elapsed * path->velocity_m2 + WANDER_M2);
    path->between_m2 += elapsed * path->velocity_m2;
    path->velocity_m2 += elapsed * DRIFT_M2;
}

static void correct(SmoothPath *path, const double surprise_m[3], double news_m2, double lag)
{
    const double with_position = path->position_m2 - lag * path->between_m2;
    const double with_velocity = path->between_m2 - lag * path->velocity_m2;
    const double doubt = with_position - lag * with_velocity + news_m2;
    add_scaled(path->position_m, with_position / doubt, surprise_m, 3);
    add_scaled(path->velocity_m, with_velocity / doubt, surprise_m, 3);
    path->position_m2 -= with_position * with_position / doubt;
    path->between_m2 -= with_position * with_velocity / doubt;
    path->velocity_m2 -= with_velocity * with_velocity / doubt;
}

static void follow(SmoothPath *path, const Sighting *dipole, double elapsed)
{
    predict(path, elapsed);
    const double lag = smaller(path->age / 2, LAG);
    double surprise_m[3];
    subtract(dipole->position_m, path->position_m, surprise_m);
    add_scaled(surprise_m, lag, path->velocity_m, 3);
    const double along_axis_m2 = smaller(dipole->variance_m2, 0.01) / 3;
    const double news_m2 = along_axis_m2 * larger(OVERLAP / elapsed, 1);
    const double usual_m2 = 3 * (along_axis_m2 + path->position_m2);
    if (path->age && dot(surprise_m, surprise_m, 3) <= JUMP * JUMP * usual_m2) {
        correct(path, surprise_m, news_m2, lag);
    } else {
        *path = (SmoothPath){.position_m2 = news_m2, .velocity_m2 = SPEED_M2, .age = path->age};
        memcpy(path->position_m, dipole->position_m, sizeof path->position_m);
    }
    path->age += elapsed;
}

static void keep_inside(double position_m[3], const Anatomy *anatomy)
{
    double offset_m[3], beyond = 1;
    subtract(position_m, anatomy->centre_m, offset_m);
    if (sqrt(dot(offset_m, offset_m, 3)) <= anatomy->surely_inside_m)
        return;
    for (int plane = 0; plane < anatomy->plane_count; plane++)
        beyond = larger(beyond, dot(anatomy->planes + 3 * plane, offset_m, 3));
    for (int axis = 0; axis < 3; axis++)
        position_m[axis] = anatomy->centre_m[axis] + offset_m[axis] / beyond;
}

static place by_least_squares(TrackState *track, const Anatomy *anatomy, double step)
{
    const Sighting *dipole = &track->sighting;
    follow(&track->path, dipole, step);
    place at = {.variance_m2 = (track->path.position_m2 * 3 + dipole->variance_m2) / 2,
                .moment_am = dipole->moment_am};
    memcpy(at.position_m, track->path.position_m, sizeof at.position_m);
    memcpy(at.orientation, dipole->orientation, sizeof at.orientation);
    keep_inside(at.position_m, anatomy);
    return at;
}

static place by_particles(const CloudMean *mean)
{
    const double length = sqrt(dot(mean->moment_am, mean->moment_am, 3)) + 1e-300;
    place at = {.variance_m2 = mean->variance_m2 + GRID_M * GRID_M,
                .extent_m = mean->place_m[3],
                .moment_am = length * mean->volts};
    memcpy(at.position_m, mean->place_m, sizeof at.position_m);
    add_scaled(at.orientation, 1 / length, mean->moment_am, 3);
    return at;
}

static place halfway(place fitted, place clouded)
{
    double apart_m[3];
    subtract(clouded.position_m, fitted.position_m, apart_m);
    add_scaled(fitted.position_m, 0.5, apart_m, 3);
    fitted.variance_m2 = (fitted.variance_m2 + clouded.variance_m2) / 2 + dot(apart_m, apart_m, 3) / 4;
    fitted.extent_m = clouded.extent_m;
    return fitted;
}

static double radius95_m(const place *at, const Anatomy *anatomy, double twin_doubt_m)
{
    double patch_m = EXTENT_DOUBT * at->extent_m;
    if (!anatomy->own_head) {
        double outward_m[3];
        subtract(at->position_m, anatomy->centre_m, outward_m);
        const double along_m = dot(outward_m, at->orientation, 3);
        const double radial_share = along_m * along_m / (dot(outward_m, outward_m, 3) + 1e-12);
        patch_m = larger(patch_m, HIDDEN_PATCH_M * radial_share);
    }
    const double parts_m[] = {OVAL95 * sqrt(at->variance_m2), HEAD95 * anatomy->error_m, patch_m, twin_doubt_m};
    return sqrt(dot(parts_m, parts_m, 4));
}

void kernel_place(TrackState *track, const CloudMean *mean, const Anatomy *anatomy, double step,
                  Placement *out)
{
    place at;
    if (track->sighting.fitted) {
        at = by_least_squares(track, anatomy, step);
        at = mean ? halfway(at, by_particles(mean)) : at;
    } else {
        track->path.age = 0;
        at = by_particles(mean);
    }
    for (int axis = 0; axis < 3; axis++) {
        out->pos_mm[axis] = 1e3 * at.position_m[axis];
        out->orientation[axis] = at.orientation[axis];
        out->mni_mm[axis] = 1e3 * (dot(anatomy->to_mni[axis], at.position_m, 3) + anatomy->to_mni[axis][3]);
    }
    memcpy(out->band_hz, track->sighting.band_hz, sizeof out->band_hz);
    out->moment_nAm = 1e9 * at.moment_am;
    out->radius95_mm = 1e3 * radius95_m(&at, anatomy, track->sighting.doubt_m);
    out->extent_mm = 1e3 * at.extent_m;
}
