/* It is only compiled, as C and as C++. The test looks for each warning on its line. */
#include "notes_mocks.h"

int use(notes_player player, notes_dial dial, notes_preset *preset, notes_dial_methods *table) {
  notes_old_preset old = {1};                  // warns: deprecated
  notes_player_apply_old(player, &old, NULL);  // warns: use `apply`
  notes_dial_reset(dial, NULL);                // warns: set `level` to 0
  preset->urgency = NOTES_URGENCY_PANICKED;    // warns: use `High`
  preset->is_loud = true;                      // warns: a "loud" $preset is now urgent

  /* An implementer has no choice, and the rest is not deprecated. */
  table->reset = NULL;
  *preset = notes_preset_defaults();
  preset->urgency = NOTES_URGENCY_HIGH;
  return notes_player_set_volume(player, 1, NULL);
}
