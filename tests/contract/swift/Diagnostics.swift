// What the compiler must tell an app: what each line's comment says, and nothing else.

import NotesKitAPI

func useWhatIsDeprecated(player: Player, dial: any Dial, preset: Preset) {
  let old = OldPreset(level: 1)  // warning: 'OldPreset' is deprecated
  player.applyOld(preset: old)  // warning: is deprecated: use `apply`
  dial.reset()  // warning: is deprecated: set `level` to 0
  _ = Urgency.panicked  // warning: is deprecated: use `High`
  _ = preset.isLoud  // warning: is deprecated: a "loud" $preset is now urgent
}

func useWhatIsBesideIt() -> [Preset] {
  Urgency.allCases.map { Preset(urgency: $0, mask: .nothing) }
}

func callFromAnyThread(progress: any Progress) {
  progress.advanced(done: 1)  // error: call to main actor-isolated instance method
}

/// An app that had added a conformance itself still compiles, and is told.
extension Note: Encodable {  // warning: was already stated in the type's module
  public func encode(to encoder: any Encoder) throws { try title.encode(to: encoder) }
}
