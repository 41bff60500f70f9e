/// A round lasts from an object's first crossing to the end of its last.
enum Rounds {
  /// Where a weak crossing is counted, which outlasts its owner.
  struct Place {
    fileprivate let address: Address
    let identity: UInt64
  }

  private typealias Round = (identity: UInt64, crossings: Int32, owesHook: Bool)

  private struct State {
    var started: UInt64 = 0
    /// The one that was used last. Most end before another is, and so never go into `others`.
    var latest: (address: Address, round: Round)?
    var others: [Address: Round] = [:]
    /// A stand-in for the object of each round that a weak crossing has joined.
    var weak: [Address: WeakService] = [:]

    @inline(__always)
    mutating func join(_ address: Address, _ owesHook: Bool) -> UInt64 {
      if !weak.isEmpty { endIfGone(address) }
      started += 1
      let round = take(address) ?? (started, 0, false)
      put(address, (round.identity, round.crossings + 1, round.owesHook || owesHook))
      return round.identity
    }

    /// With an `identity`, it leaves no other round than that.
    @inline(__always)
    mutating func leave(_ address: Address, identity: UInt64? = nil) -> Bool {
      guard var round = take(address) else { return false }
      if identity ?? round.identity == round.identity { round.crossings -= 1 }
      if round.crossings > 0 {
        put(address, round)
        return false
      }
      if !weak.isEmpty { weak[address] = nil }
      return round.owesHook
    }

    @inline(__always)
    private mutating func take(_ address: Address) -> Round? {
      guard let (place, round) = latest, place == address else {
        return others.isEmpty ? nil : others.removeValue(forKey: address)
      }
      latest = nil
      return round
    }

    @inline(__always)
    private mutating func put(_ address: Address, _ round: Round) {
      if let latest { others[latest.address] = latest.round }
      latest = (address, round)
    }

    /// A new object may be where a weak one was. The caller holds whichever is there now, so no
    /// `deinit` can run under the lock.
    private mutating func endIfGone(_ address: Address) {
      guard let service = weak[address], service.owner == nil else { return }
      weak[address] = nil
      _ = take(address)
    }
  }

  /// Nobody chooses these keys, so they need none of the standard hash's defences, which take as
  /// long as the rest of a crossing.
  fileprivate struct Address: Hashable {
    let bits: UInt

    init(_ object: Unmanaged<AnyObject>) {
      bits = UInt(bitPattern: object.toOpaque())
    }

    /// One that is no object's.
    init(beside object: AnyObject) {
      bits = UInt(bitPattern: ObjectIdentifier(object)) + 1
    }

    // swift-format-ignore: NoLeadingUnderscores
    func _rawHashValue(seed: Int) -> Int {
      Int(
        truncatingIfNeeded: (UInt64(bits ^ UInt(bitPattern: seed)) &* 0x9e37_79b9_7f4a_7c15) >> 32)
    }
  }

  private static let state: Locked<State> = Locked(State())

  static func join(_ object: Unmanaged<AnyObject>, _ owesHook: Bool) -> UInt64 {
    state.with { $0.join(Address(object), owesHook) }
  }

  /// Says whether the round is over, and its hook is due.
  static func leave(_ object: Unmanaged<AnyObject>) -> Bool {
    state.with { $0.leave(Address(object)) }
  }

  /// Joins the round of the service's owner. If that has gone, the round is one of its own.
  static func join(weakly service: WeakService) -> Place {
    let owner = service.owner
    defer { withExtendedLifetime(owner) {} }
    let address = owner.map { Address(.passUnretained($0)) } ?? Address(beside: service)
    // Lending a proxy must not close it.
    let owesHook = owner.flatMap(Proxy.of) == nil
    return state.with { state in
      defer { state.weak[address] = service }
      return Place(address: address, identity: state.join(address, owesHook))
    }
  }

  /// As the other `leave`, unless a new object has taken the address.
  static func leave(_ place: Place) -> Bool {
    state.with { $0.leave(place.address, identity: place.identity) }
  }
}
