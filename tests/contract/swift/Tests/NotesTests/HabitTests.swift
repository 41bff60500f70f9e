import Foundation
import NotesKit
import Testing

private final class SwiftDial: Dial, @unchecked Sendable {
  var level: UInt8 = 4
  private(set) var caption = "up"

  func setCaption(caption: String) { self.caption = caption }
}

private func json(_ value: some Codable & Equatable, at place: SourceLocation = #_sourceLocation)
  throws -> String
{
  let encoder = JSONEncoder()
  encoder.outputFormatting = .sortedKeys
  let data = try encoder.encode(value)
  #expect(try JSONDecoder().decode(type(of: value), from: data) == value, sourceLocation: place)
  return String(decoding: data, as: UTF8.self)
}

/// What is deprecated draws no warning inside a witness that is deprecated too.
private protocol OldApp {
  func run(_ sdk: Sdk) throws
}

private struct Unmigrated: OldApp {
  @available(*, deprecated)
  func run(_ sdk: Sdk) throws {
    let player = Player(scope: sdk.scope)
    player.applyOld(preset: OldPreset(level: 9))
    #expect(player.volume == 9 && "\(OldPreset(level: 9))" == "OldPreset(level: 9)")
    var preset = Preset(urgency: .panicked, mask: .nothing)
    preset.isLoud = true
    #expect(player.apply(preset: preset) == 31 && preset.isLoud)
    let dial = SwiftDial()
    dial.reset()
    #expect(dial.level == 0)
  }
}

extension Notes {
  @Suite struct HabitTests {
    @Test func v9ADiscriminantIsTheRawValue() {
      #expect(Urgency.allCases.map(\.rawValue) == [-1, 0, 30, 31] && Urgency(rawValue: 1) == nil)
      #expect(Mask.everything.rawValue == UInt64.max && Access(rawValue: 20) == .guided)
      let applied = Urgency.allCases.map {
        Player().apply(preset: Preset(urgency: $0, mask: .nothing))
      }
      #expect(applied == [-1, 0, 30, 31])
    }

    @Test func v9WhatIsDeprecatedStillWorks() async throws {
      try await withSdk { sdk in try (Unmigrated() as any OldApp).run(sdk) }
    }

    @Test func v9APropertyCanBeSetOnEitherSide() async throws {
      try await withSdk { sdk in
        let player = Player(scope: sdk.scope)
        player.volume = 200
        player.volume -= 1
        #expect(player.volume == 99)
        for dial in [rustDial(scope: sdk.scope), SwiftDial()] {
          dial.level = 7
          try dial.setCaption(caption: "loud")
          try turn(dial: dial, scope: sdk.scope)
          #expect(try dial.level == 8 && dial.caption == "loud!")
        }
      }
    }

    @Test func v9RustsDisplayEqHashAndOrdReachValuesAndObjects() {
      let labels = ["b", "A", "a"].map { Label(text: $0) }
      #expect(labels[1] == labels[2] && labels[1].hashValue == labels[2].hashValue)
      #expect(Set(labels).sorted().map { "\($0)" } == ["#A", "#b"])
      #expect(Priority.allCases.sorted(by: >).map { "\($0)" } == ["High priority", "Low priority"])
      #expect(Set([Shape.dot, .box(width: 0, height: 3), .box(width: 1, height: 1)]).count == 2)
      #expect(Edition(major: 1) == Edition(major: 1) && Edition(major: 1) < Edition(major: 2))
      #expect(Edition(major: 1).hashValue == Edition(major: 1).hashValue)
    }

    @Test func v9AnErrorThatPassesOnDisplayHasRustsText() async {
      let feed = { try Printer(id: 1).feed(tray: .lower, sheet: Sheet(number: 5, next: nil)) }
      let jam = await caught(Jam.self, by: feed)
      #expect(jam == .stuck((2, 5)) && jam?.description == "paper is stuck at (2, 5)")
      #expect(jam?.localizedDescription == jam?.description)
    }

    @Test func v9AValueIsCodableIfItsPartsAre() throws {
      let preset = Preset(urgency: .high, mask: .nothing, isLoud: true)
      #expect(try json(preset) == #"{"isLoud":true,"mask":0,"urgency":30}"#)
      let sheets = Sheet(number: 1, next: Sheet(number: 2, next: nil))
      #expect(try json(sheets) == #"{"next":{"number":2},"number":1}"#)
      #expect(try json(Terrain.hill(metres: 3)) == #"{"hill":{"metres":3}}"#)
      let report = Report(errors: [.offline], timeout: nil)
      #expect(try json(report) == #"{"errors":[{"offline":{}}]}"#)
      let others: [Any.Type] = [Shelf.self, Upload.self]
      #expect(!others.contains { $0 is any Encodable.Type })
    }

    @Test func v9AllProxiesOfAnObjectHaveOneID() {
      func id<Object: Identifiable>(of object: Object) -> Object.ID { object.id }
      let (token, other) = (Token(tag: "a"), Token(tag: "a"))
      #expect(id(of: token) == id(of: token.itself()) && id(of: token) != id(of: other))
      #expect(id(of: Printer(id: 7)) == 7)
    }

    @Test func v9AMemberOfTheAPIKeepsItsName() {
      #expect(Tray.allCases.map(\.rawValue) == ["tray 1", "tray 2"])
    }
  }
}
