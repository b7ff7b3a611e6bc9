/* Which sighting belongs to which track. */
#include <string.h>

#include "kernel.h"
#include "linear.h"

static const double PATTERN_MEMORY = 3, RANK_MEMORY = 6;

void kernel_see(TrackState *track, const Sighting *sighting, double cosine, double step)
{
    const double weight = step * log(sighting->prominence + 1);
    track->sighting = *sighting;
    if (sighting->fitted) {
        memcpy(track->white, sighting->white, sizeof track->white);
    } else {
        track->weight = track->weight * exp(-track->unseen / PATTERN_MEMORY) + weight;
        const double share = weight / track->weight;
        scale_by(track->white, 1 - share, MOST_WIDTH);
        add_scaled(track->white, copysign(share, cosine), sighting->white, MOST_WIDTH);
        scale_by(track->white, 1 / sqrt(dot(track->white, track->white, MOST_WIDTH)), MOST_WIDTH);
    }
    track->rank += weight;
    track->seen += step;
    track->unseen = 0;
}

VECTORISED int kernel_match(const Lineup *lineup, double step)
{
    const int tracks = (int)lineup->tracks.count, sightings = (int)lineup->sightings.count;
    const double fading = exp(-step / RANK_MEMORY);
    for (int t = 0; t < tracks; t++) {
        lineup->tracks.at[t]->unseen += step;
        lineup->tracks.at[t]->rank *= fading;
    }
    double cosines[MOST_DIPOLES][MOST_TRACKS]; /* zero for a pair that is ruled out */
    for (int s = 0; s < sightings; s++) {
        Sighting *sighting = lineup->sightings.at[s];
        sighting->matched = false;
        for (int t = 0; t < tracks; t++) {
            const TrackState *track = lineup->tracks.at[t];
            const bool allowed = track->confirmed || sighting->clear;
            cosines[s][t] = allowed ? dot(sighting->white, track->white, MOST_WIDTH) : 0;
        }
    }
    for (int unmatched = sightings;; unmatched--) {
        double likeness = lineup->least_likeness;
        int sighting = -1, track = -1;
        for (int s = 0; s < sightings; s++)
            for (int t = 0; t < tracks && !lineup->sightings.at[s]->matched; t++)
                if (cosines[s][t] * cosines[s][t] > likeness) {
                    likeness = cosines[s][t] * cosines[s][t];
                    sighting = s;
                    track = t;
                }
        if (sighting < 0)
            return unmatched;
        Sighting *chosen = lineup->sightings.at[sighting];
        chosen->matched = true;
        kernel_see(lineup->tracks.at[track], chosen, cosines[sighting][track], smaller(step, 1));
        for (int s = 0; s < sightings; s++)
            cosines[s][track] = 0;
    }
}
