import Foundation
import NotesKit
import Testing

private let id = UUID(uuidString: "00112233-4455-6677-8899-AABBCCDDEEFF")!

private let attachment = Attachment(
  id: id, link: URL(string: "https://example.com/gr%C3%B6%C3%9Fe?q=a%20b#top")!,
  created: Date(timeIntervalSince1970: -1.5), seen: Date(timeIntervalSince1970: 1e9),
  data: Data([0, 255]), digest: Data([1, 2, 3, 4]), meta: #"{"a":[1,null]}"#, path: "/tmp/é.txt",
  size: .max, offset: .min, corner: [.min, .max], history: ["first", "second"], author: "ann",
  page: (.max, "last"), seal: Seal())

private func place(_ number: Int) -> Place {
  Place(id: "p-\(number)", name: "Tor", terrain: .near("p-\(number + 1)"), access: .guided)
}

private let parcel = Crate(
  byId: [id: [nil, attachment]], links: [attachment.link],
  cells: [HashablePair(-1, 1): (Data([7]), 0), HashablePair(1, -1): (Data(), nil)],
  seals: Array(repeating: Seal(), count: 1000), sizes: [0, 1 << 20],
  places: ["p-1": [place(1), place(2)], "p-2": []], byDigest: [Data([1, 2]): "found"],
  digests: [Data(count: 4), Data([9, 9, 9, 9])])

/// Each change that Rust must refuse, by the field that the error names.
private let damages: [(String, @Sendable (inout Attachment) -> Void)] = [
  ("link", { $0.link = URL(string: "no/scheme")! }), ("digest", { $0.digest = Data(count: 5) }),
  ("corner", { $0.corner = [1] }), ("size", { $0.size = -1 }), ("meta", { $0.meta = "{" }),
  ("seen", { $0.seen = Date(timeIntervalSince1970: 1e13) }),
  ("created", { $0.created = Date(timeIntervalSince1970: .infinity) }),
]

private final class SwiftCourier: Courier {
  private let change: @Sendable (inout Attachment) -> Void

  init(_ change: @escaping @Sendable (inout Attachment) -> Void = { _ in }) {
    self.change = change
  }

  func attachment(attachment: Attachment) -> Attachment {
    var changed = attachment
    change(&changed)
    return changed
  }

  func pack(parcel: Crate) -> Crate { parcel }

  func upload(upload: Upload) -> Upload { upload }

  func pair(pair: (UUID, Int)) -> (UUID, Int) { pair }

  func places(places: Flow<Place>) -> Flow<Place> { places }

  func label(path: String, ids: [UUID], title: String?) -> String {
    "\(path) \(ids.count) \(title ?? "-")"
  }
}

private func expectInvalid(
  in place: String, at location: SourceLocation = #_sourceLocation, _ body: () async throws -> Any
) async {
  let error = await caught(RopewayError.self, by: body)
  #expect(error?.kind == .invalid, "\(place)", sourceLocation: location)
  #expect(
    error?.message.contains("(in \(place))") == true, "\(error as Any)", sourceLocation: location)
}

extension Notes {
  @Suite struct TypeTests {
    @Test func v8EachTypeRoundTripsAtAnyDepthWithEitherSideAsImplementer() async throws {
      try await withSdk { sdk in
        for next in [nil, SwiftCourier()] {
          let courier = courier(next: next, scope: sdk.scope)
          #expect(try courier.attachment(attachment: attachment) == attachment)
          #expect(try await courier.pack(parcel: parcel) == parcel)
          #expect(try courier.pair(pair: (id, 7)) == (id, 7))
          #expect(try courier.label(path: "a/b", ids: [id, id], title: "top") == "a/b 2 top")
          #expect(try courier.label(path: "", ids: [], title: nil) == " 0 -")
          let places = try courier.places(places: Flow([place(1), place(2)]))
          #expect(try await places.reduce(into: []) { $0.append($1) } == [place(1), place(2)])
        }
      }
    }

    @Test func v8RustReadsWhatSwiftMeant() throws {
      let parts = [
        "00112233-4455-6677-8899-aabbccddeeff", attachment.link.absoluteString, "-2", "1000000000",
        attachment.meta, "\(Int.max)",
      ]
      #expect(try attachment.summary() == parts.joined(separator: " "))
      #expect(try attachment.extension() == "txt")
    }

    @Test func v8EachTypeCanHaveADefault() async throws {
      try await withSdk { sdk in
        let upload = Upload(name: "a")
        #expect(upload.id == id && upload.server.absoluteString == "https://example.com/a?b=$c")
        #expect(upload.chunk == 4096 && upload.page == (1, "one"))
        let returned = try courier(next: SwiftCourier(), scope: sdk.scope).upload(upload: upload)
        #expect(returned == upload)
        #expect(Spool(watchers: []).folds[HashablePair(1, 2)]?.1 == 4)
      }
    }

    @Test func v8AValueThatHoldsAPairComparesAndHashesByContent() {
      var (other, crate) = (attachment, parcel)
      other.page.1 = "first"
      crate.cells[HashablePair(1, -1)]?.1 = 0
      #expect(Set([attachment, other, attachment]).count == 2)
      #expect(Set([parcel, crate, parcel]).count == 2)
      #expect(Set([Jam.stuck((1, 2)), .stuck((2, 1)), .stuck((1, 2))]).count == 2)
    }

    @Test func v8APairCanHoldAServiceOrBeAState() async throws {
      try await withSdk { sdk in
        let (printer, watcher) = (Printer(id: 1, scope: sdk.scope), ProgressClosure { _ in })
        let spool = Spool(watchers: [(1, watcher)])
        #expect(printer.rewind(spool: spool) == spool)
        #expect(spool != Spool(watchers: [(1, ProgressClosure { _ in })]))
        let position = MutableStateFlow(HashablePair<UInt8, UInt8>(3, 4))
        let located = try printer.locate { position.flow }
        #expect(located == (3, 4))
      }
    }

    @Test func v8AnotherCratesTypesStandInListsMapsFlowsAndErrors() async throws {
      try await withSdk { sdk in
        let atlas = try Atlas(places: [place(1), place(2)], scope: sdk.scope)
        #expect(try atlas.byId() == ["p-1": place(1), "p-2": place(2)])
        #expect(try atlas.first().value == place(1) && "\(place(1))" == "Tor (p-1)")
        #expect(await caught(PlaceError.self) { try atlas.find(id: "p-3") } == .unknown("p-3"))
        var visits = try atlas.visit(ids: ["p-2", "p-9"]).makeAsyncIterator()
        #expect(try await visits.next() == place(2))
        #expect(await caught(PlaceError.self) { try await visits.next() as Any } == .unknown("p-9"))
        await expectInvalid(in: "the parameter `id`") { try atlas.find(id: "seven") }
        #expect(await caught(RopewayError.self) { try Atlas.secret() }?.kind == .invalid)
      }
    }

    @Test func v8ABadArgumentIsInvalidAndNamesItsField() async throws {
      try await withSdk { sdk in
        let courier = courier(next: nil, scope: sdk.scope)
        for (field, damage) in damages {
          var damaged = attachment
          damage(&damaged)
          await expectInvalid(in: "`Attachment.\(field)`") {
            try courier.attachment(attachment: damaged)
          }
        }
        await expectInvalid(in: "the parameter `pair`") { try courier.pair(pair: (id, -1)) }
        let (handles, returned) = try (sdk.handles, courier.attachment(attachment: attachment))
        #expect(handles == 1 && returned == attachment)
      }
    }

    @Test func v8AnArgumentThatSwiftCannotHoldIsInvalidForItsCaller() async throws {
      try await withSdk { sdk in
        let courier = SwiftCourier { _ in Issue.record("it was called") }
        await expectInvalid(in: "`Attachment.link`") {
          try Printer(id: 1, scope: sdk.scope).mail(attachment: attachment, courier: courier)
        }
      }
    }

    @Test func v8ABadResultOfEitherSideIsInvalidAndNamesItsField() async throws {
      try await withSdk { sdk in
        for (field, damage) in damages {
          let courier = courier(next: SwiftCourier(damage), scope: sdk.scope)
          await expectInvalid(in: "`Attachment.\(field)`") {
            try courier.attachment(attachment: attachment)
          }
        }
        await expectInvalid(in: "`Attachment.size`") { try attachment.tooLarge() }
        await expectInvalid(in: "`Attachment.link`") { try attachment.oddlyLinked() }
      }
    }
  }
}
