-- The same algorithms on lazy lists and unbounded integers.
import Data.List (foldl')
import System.Environment (getArgs)

total :: [Integer] -> Integer
total = foldl' (+) 0

count :: [a] -> Integer
count = toInteger . length

draws :: [Integer]
draws = iterate (\x -> 16807 * x `rem` 2147483647) 1

forced :: [a] -> [a]
forced xs = foldr seq xs xs

editdistance :: Integer -> Integer
editdistance n = last (foldl' row [0 .. n] (take (fromInteger n) letters))
  where
    letters = map (`rem` 4) draws
    other = take (fromInteger n) (drop (fromInteger n) letters)
    row old a = let new = scanl (cell a) (head old + 1) (zip3 other old (tail old)) in last new `seq` new
    cell a left (b, diagonal, above) = min (1 + min left above) (diagonal + if a == b then 0 else 1)

floyd :: Integer -> Integer
floyd n = total (map total (foldl' through weights [1 .. n]))
  where
    weights = [[1 + (i * j + 31 * i) `rem` 101 | j <- [1 .. n]] | i <- [1 .. n]]
    through rows k = forced (map (relax k (rows !! fromInteger (k - 1))) rows)
    relax k pivot row = forced (zipWith min row (map (row !! fromInteger (k - 1) +) pivot))

data Heap = Nil | Heap Integer Heap Heap

heapsort :: Integer -> Integer
heapsort n = total (zipWith (*) [1 ..] (drain (foldl' (\h x -> meld h (Heap x Nil Nil)) Nil (take (fromInteger n) draws))))
  where
    meld Nil b = b
    meld a Nil = a
    meld a@(Heap x al ar) b@(Heap y bl br) = if x <= y then Heap x (meld ar b) al else Heap y (meld br a) bl
    drain Nil = []
    drain (Heap x l r) = x : drain (meld l r)

life :: Integer -> Integer
life n = total (map (total . map total) (take (fromInteger n) (iterate step start)))
  where
    start = rows [if x `rem` 3 == 0 then 1 else 0 | x <- take 1600 draws]
    rows [] = []
    rows xs = take 40 xs : rows (drop 40 xs)
    around f xs = zipWith3 f (tail xs ++ [head xs]) xs (last xs : init xs)
    blocks = around (zipWith3 plus) . map (around plus)
    plus a b c = a + b + c :: Integer
    fate cell block = if block == 3 || block == 4 && cell == 1 then 1 else 0
    step grid = zipWith (zipWith fate) grid (blocks grid)

orbit :: Integer -> Integer
orbit n = round (1000 * square (go n (1, 0) (0, 1.2)))
  where
    plus (a, b) (c, d) = (a + c, b + d)
    scale k (a, b) = (k * a, k * b :: Double)
    square (a, b) = a * a + b * b
    pull p = let s = square p in scale (-1 / (s * sqrt s)) p
    go 0 p _ = p
    go k p@(x, y) v@(u, w) = x `seq` y `seq` u `seq` w `seq` go (k - 1) (plus p (scale 0.001 next)) next
      where next = plus v (scale 0.001 (pull p))

data Search = Tip | Fork Search Integer Search

searchtree :: Integer -> Integer
searchtree n = count (filter (member tree) [1 .. n])
  where
    tree = foldl' insert Tip (map (`rem` 1000003) (take (fromInteger n) draws))
    insert Tip x = Fork Tip x Tip
    insert t@(Fork l k r) x | x < k = Fork (insert l x) k r | x > k = Fork l k (insert r x) | otherwise = t
    member Tip _ = False
    member (Fork l k r) x | x < k = member l x | x > k = member r x | otherwise = True

main :: IO ()
main = do
  [name, size] <- getArgs
  let n = read size
  print $ case name of
    "editdistance" -> editdistance n
    "floyd" -> floyd n
    "heapsort" -> heapsort n
    "life" -> life n
    "orbit" -> orbit n
    "searchtree" -> searchtree n
